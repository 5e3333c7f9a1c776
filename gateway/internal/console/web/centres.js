// The view of the SLE service instances that control centres use.

import { href } from "./address.js";
import { get } from "./api.js";
import { h, show } from "./dom.js";
import { entryButtons, failed, failedCard } from "./entries.js";
import { count, sentence } from "./format.js";
import { buttonTo, countsSince, empty, heading, lamp, linkTo, loss, readouts } from "./parts.js";

const states = {
  unbound: ["off", "no user is bound"],
  ready: ["warn", "bound, not started"],
  active: ["good", "active"],
};

export function centresView() {
  const list = h("div.cards");
  async function refresh(_, signal) {
    const { sle } = await get("sle", signal);
    show(
      list,
      sle.length > 0
        ? sle.map((entry) => (failed(entry) ? failedCard("sle", entry) : card(entry)))
        : empty("There are no SLE instances. One gives a control centre a link's frames, or radiates its commands."),
    );
  }
  return {
    element: h(
      "div.view",
      heading("Control centres", buttonTo(href(["edit", "sle"]), "Add an SLE instance", "primary")),
      list,
    ),
    refresh,
  };
}

const frameFigures = (f) => [
  ["Frames delivered", count(f.delivered)],
  ["Of them erred", loss(f.erred)],
  ["Behind", count(f.behind)],
  ["Too late", loss(f.discarded)],
  ["No USLP form", loss(f.skipped)],
  ["Expired", loss(f.expired)],
];

const cltuFigures = (c) => [
  ["CLTUs received", count(c.received)],
  ["Waiting", count(c.waiting)],
  ["Radiated", count(c.radiated)],
  ["Not radiated", loss(c.not_radiated)],
  ["Refused", loss(c.refused)],
];

function card(entry) {
  const { name, config, status: s } = entry;
  const working = ["running", "operational"].includes(s.production);
  const about = [
    config.instance,
    `at ${s.address}`,
    s.user ? `${config.peer} is bound from ${s.user}, with version ${s.version}` : `for ${config.peer}`,
  ];
  return h(
    "section.panel.card",
    { "data-key": name },
    h(
      "div.head",
      h("h2", name),
      h("span.tag", `${s.service.toUpperCase()} ${s.mode}`),
      h(
        "span.lamps",
        lamp(...states[s.state]),
        lamp(working ? "good" : "warn", `production ${s.production}`),
        s.frames && lamp(s.frames.locked ? "good" : "off", s.frames.locked ? "in lock" : "no lock"),
      ),
      h("div.tools", entryButtons("sle", entry)),
    ),
    readouts(
      ...(s.frames ? frameFigures(s.frames) : []),
      ...(s.cltus ? cltuFigures(s.cltus) : []),
      ["Binds", count(s.binds)],
      ["Binds refused", loss(s.refused_binds)],
      ["Aborts", loss(s.aborts)],
      ["Bad credentials", loss(s.ignored)],
    ),
    s.problem && h("p.reason.warn", sentence(s.problem)),
    h(
      "p.hint",
      "link ",
      linkTo(String(config.link)),
      ` · ${about.join(" · ")} · ${countsSince(entry)} · `,
      h("a", { href: href("events") }, "events"),
    ),
  );
}
