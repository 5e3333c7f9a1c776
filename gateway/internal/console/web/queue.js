// Lists the first of what a route is owed.

import { path } from "./address.js";
import { get } from "./api.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { count } from "./format.js";
import { table } from "./parts.js";
import { columnsOf } from "./records.js";

export function showQueue({ name, status }) {
  async function preview() {
    const queue = await get(path(["routes", name, "queue"]));
    const log = queue.frames ? "frames" : "packets";
    const records = queue[log];
    if (records.length === 0) return h("p", "The queue is empty now.");
    return [
      records.length < status.queued && h("p.hint", `These are the first ${count(records.length)}.`),
      h("div.units", table([["Id", (r) => r.id, "number"], ...columnsOf(log)], records)),
    ];
  }
  return ask({ title: `What route “${name}” is owed`, preview });
}
