// Holds one page of a log. It asks only for the newest records, so a fast link costs no more than a slow one.

import { path } from "./address.js";
import { get } from "./api.js";

// The lists whose records change after they are made, and so are read whole each time.
const changing = ["passes", "deliveries"];

export class Tail {
  /** Holds up to size records, newest first. */
  records = [];
  #after;

  constructor(log, filters, size) {
    Object.assign(this, { log, filters, size });
  }

  #page(parameters, signal) {
    return get(path(this.log, { ...this.filters, ...parameters }), signal);
  }

  /** Turns to the newest records, or takes in what is new. */
  async advance(signal) {
    try {
      const page = await this.#page({ last: this.size, after: this.#after }, signal);
      this.records = [...page[this.log].reverse(), ...(this.#after === undefined ? [] : this.records)].slice(
        0,
        this.size,
      );
      this.#after = changing.includes(this.log) ? undefined : page.next;
    } catch (error) {
      if (this.#after === undefined || ![400, 410].includes(error.status)) throw error;
      this.#after = undefined; // retention has passed the cursor, or the gateway has another store now
      await this.advance(signal);
    }
  }

  /** Turns to the records before those held. Like newer and oldest, it reports whether there are any. */
  async older(signal) {
    const page = await this.#page({ last: this.size, before: this.records.at(-1)?.id }, signal);
    return this.#turnTo(page[this.log]);
  }

  newer(signal) {
    return this.#readOn(this.records[0]?.id, signal).catch((error) => {
      if (error.status !== 410) throw error;
      return this.oldest(signal); // retention has deleted the page that is held
    });
  }

  oldest(signal) {
    return this.#readOn(undefined, signal);
  }

  // A page may be short though there are more.
  async #readOn(after, signal) {
    const records = [];
    for (let page = { next: after, more: true }; page.more && records.length < this.size;) {
      page = await this.#page({ limit: this.size - records.length, after: page.next }, signal);
      records.push(...page[this.log]);
    }
    return this.#turnTo(records);
  }

  #turnTo(records) {
    if (records.length === 0) return false;
    this.records = records.reverse();
    this.#after = undefined;
    return true;
  }
}
