// Follows the end of a log. It asks only for the newest records, so a fast link costs no more than a slow one.

import { path } from "./address.js";
import { get } from "./api.js";

export class Tail {
  /** Holds up to size records, newest first. */
  records = [];
  #after;

  constructor(log, filters, size) {
    Object.assign(this, { log, filters, size });
  }

  /** Takes in what is new. */
  async advance(signal) {
    try {
      const page = await get(path(this.log, { ...this.filters, last: this.size, after: this.#after }), signal);
      this.records = [...page[this.log].reverse(), ...(this.#after === undefined ? [] : this.records)].slice(0, this.size);
      this.#after = page.next;
    } catch (error) {
      if (this.#after === undefined || ![400, 410].includes(error.status)) throw error;
      this.#after = undefined; // retention has passed the cursor, or the gateway has another store now
      await this.advance(signal);
    }
  }

  /** Turns to the records before those held, and reports whether there are any. The next advance returns to the newest. */
  async retreat() {
    const page = await get(path(this.log, { ...this.filters, last: this.size, before: this.records.at(-1)?.id }));
    if (page[this.log].length === 0) return false;
    [this.records, this.#after] = [page[this.log].reverse(), undefined];
    return true;
  }
}
