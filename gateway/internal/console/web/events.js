// The view of the event log.

import { Browser } from "./browser.js";
import { inWords } from "./directives.js";
import { h } from "./dom.js";
import { clock, instant, none, words } from "./format.js";
import { empty, heading, linkTo, panel, table } from "./parts.js";

// The class that colours each severity. Events of normal operation have none.
const tones = { warning: "warn", error: "bad" };

export function eventsView(parameters) {
  const browser = new Browser("events", ["pass", "kind", "since", "until"], parameters, (events) =>
    eventTable(events, true),
  );
  const element = h("div.view", heading("Events"), browser.form, panel("Newest first", browser.controls, browser.list));
  return { element, refresh: (links) => browser.refresh(links) };
}

/** Returns a table of events: in full, or without the date and the link. */
export function eventTable(events, full) {
  return events.length === 0
    ? empty("No events. Gaps, connections and faults are listed here.")
    : table(
        [
          ["UTC", (e) => h("time", { title: instant(e.time) }, full ? instant(e.time) : clock(e.time)), "code"],
          full && ["Link", (e) => (e.link ? linkTo(e.link) : none), "name"],
          ["Kind", (e) => h("span", { class: tones[e.severity], title: e.severity }, words(e.kind)), "name"],
          ["Detail", (e) => inWords(e) || none, "prose"],
        ],
        events,
        (e) => ({ "data-key": e.id }),
      );
}
