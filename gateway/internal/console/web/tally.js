// Counts the records of a log that match some filters.

import { path } from "./address.js";
import { get } from "./api.js";

export class Tally {
  count = 0;
  octets = 0;
  /** Holds, by reason, how many of the frames lack the form asked for. */
  leftOut = new Map();
  /** Says that the count has not reached the end of the log. */
  more = true;
  #after;

  constructor(log, filters) {
    Object.assign(this, { log, filters });
  }

  /** Counts on, by as much as the gateway does in one request. */
  async advance(signal) {
    const part = await get(path([this.log, "count"], { ...this.filters, after: this.#after }), signal);
    this.count += part.count;
    this.octets += part.octets ?? 0;
    this.more = part.more;
    this.#after = part.next;
    for (const { reason, count } of part.left_out ?? [])
      this.leftOut.set(reason, (this.leftOut.get(reason) ?? 0) + count);
  }
}
