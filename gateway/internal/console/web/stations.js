// Draws what a link that merges has had from each station, and what became of it.

import { h } from "./dom.js";
import { count, instant } from "./format.js";
import { empty, panel, readouts, table } from "./parts.js";

export function stationsPanel({ behind, unreadable, counters: c, stations }) {
  const fault = (label, n) => [label, count(n), n > 0 && "warn"];
  return panel(
    "Stations",
    h("span.hint", `messages behind the cluster: ${count(behind)}`),
    readouts(
      ["Merged", count(c.merged)],
      ["Duplicates", count(c.duplicates + c.resent)],
      ["Waiting", count(c.held)],
      fault("Out of order", c.late),
      fault("Hurried", c.hurried),
      fault("Left out", c.too_late + c.refused),
      fault("Unreadable messages", unreadable),
    ),
    stations.length === 0
      ? empty("No station has been heard yet.")
      : table(
          [
            ["Station", (s) => s.station],
            ["Its link", (s) => h("span", { title: s.link }, s.link), "name"],
            ["Heard", (s) => count(s.heard), "number"],
            ["Alone", (s) => count(s.alone), "number"],
            ["Late", (s) => h("span", { class: s.late > 0 && "warn" }, count(s.late)), "number"],
            ["Clock offset", (s) => `${s.clock_offset.toFixed(3)} s`, "number"],
            ["Last frame, by its clock", (s) => instant(s.last_frame), "code"],
          ],
          stations,
        ),
  );
}
