// The view of the outputs.

import { href } from "./address.js";
import { get } from "./api.js";
import { h, show } from "./dom.js";
import { entryButtons, failed, failedCard } from "./entries.js";
import { count, instant } from "./format.js";
import { buttonTo, empty, heading, lamp, loss, readouts } from "./parts.js";

export function outputsView() {
  const list = h("div.cards");
  async function refresh(_, signal) {
    const { outputs } = await get("outputs", signal);
    show(
      list,
      outputs.length > 0
        ? outputs.map((o) => (failed(o) ? failedCard("outputs", o) : card(o)))
        : empty(
            "There are no outputs. An output sends stored frames or packets to Yamcs, a socket or a file, and catches up after an absence.",
          ),
    );
  }
  return {
    element: h("div.view", heading("Outputs", buttonTo(href(["edit", "outputs"]), "Add an output", "primary")), list),
    refresh,
  };
}

function card(entry) {
  const { name, config, status: s } = entry;
  const from = [config.link ?? "all links"].flat().join(", ");
  return h(
    "section.panel.card",
    { "data-key": name },
    h(
      "div.head",
      h("h2", name),
      lamp({ failing: "bad", waiting: "warn", sending: "good" }[s.state] ?? "off", s.state),
      h("div.tools", entryButtons("outputs", entry)),
    ),
    readouts(
      ["Sent", count(s.sent)],
      ["Behind", count(s.behind)],
      ["Skipped", loss(s.skipped)],
      ["Expired", loss(s.expired)],
      ["Dropped", loss(s.dropped)],
    ),
    (s.skip_reasons ?? []).map((skip) => h("p.reason.warn", `${count(skip.count)} skipped: ${skip.reason}.`)),
    s.problem && h("p.reason", { class: s.state === "failing" && "bad" }, s.problem),
    h(
      "p.hint",
      [
        `counts since ${instant(s.since)} UTC`,
        `from ${from}`,
        `to ${config.to}`,
        s.address && `at ${s.address}`,
        s.file && `writing ${s.file}`,
      ]
        .filter(Boolean)
        .join(" · "),
    ),
    s.yamcs && h("details", h("summary", "Yamcs settings that match"), h("pre", s.yamcs)),
  );
}
