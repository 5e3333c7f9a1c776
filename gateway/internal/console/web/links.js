// The view of every link at a glance.

import { href } from "./address.js";
import { h, show } from "./dom.js";
import { failed, failedCard } from "./entries.js";
import { count, decibels, flow, instant, none, sentence, si } from "./format.js";
import { buttonTo, countsSince, empty, heading, lamp, linkTo, readouts } from "./parts.js";

export function linksView() {
  const list = h("div.cards");
  const element = h("div.view", heading("Links", buttonTo(href(["edit", "links"]), "Add a link", "primary")), list);
  const nothing = () =>
    empty(
      "This gateway has no links yet. Add one, or let the probe work out its settings from a recording.",
      buttonTo(href(["edit", "links"]), "Add a link"),
      buttonTo(href("probe"), "Probe a file"),
    );
  return { element, refresh: (links) => show(list, links.length > 0 ? links.map(card) : nothing()) };
}

export const carrier = ({ locked }) => lamp(locked ? "good" : "off", locked ? "carrier" : "no carrier");

/** Returns the lamps of a link. */
export function lamps({ config, status }) {
  const { state, locked, connected, transmit, session } = status;
  return h(
    "span.lamps",
    lamp({ receiving: "good", searching: "warn" }[state] ?? "off", state),
    status.layout_doubts && lamp("warn", "layout in doubt"),
    status.radio && carrier(status.radio),
    status.counters.symbols > 0 &&
      lamp(locked && state !== "waiting" ? "good" : "off", locked && state !== "waiting" ? "locked" : "no lock"),
    config.source && lamp(connected ? "good" : "off", connected ? "source up" : "no source peer"),
    transmit && lamp(transmit.peers > 0 ? "good" : "off", transmit.peers > 0 ? "sink up" : "no sink peer"),
    session && lamp(session.mode === "active" ? "good" : "off", `session ${session.mode}`),
  );
}

/** Returns the main figures of a link. Es/N0 is the last frame's, so it is shown only while frames come. */
export function figures(status) {
  const lost = status.link_layer.lost_frames;
  return [
    ["Es/N0", status.state === "receiving" ? decibels(status.esn0) : none],
    ["Frames/s", si(status.frame_rate)],
    ["Symbols/s", si(status.symbol_rate)],
    ["Frames", count(status.counters.frames)],
    ["Packets", count(status.counters.packets)],
    ["Lost frames", count(lost), lost > 0 && "warn"],
  ];
}

/** Returns the warnings that a link's frames are sound, but that its keys probably misread them. */
export const layoutDoubts = ({ layout_doubts: doubts = [] }) =>
  doubts.map(({ text }) => h("p.reason.doubt", sentence(text)));

function card(link) {
  if (failed(link)) return failedCard("links", link);
  const { name, config, status } = link;
  const ends = [config.source && `from ${config.source}`, config.sink && `to ${config.sink}`];
  return h(
    "section.panel.card",
    { "data-key": name },
    h("div.head", h("h2", linkTo(name)), lamps(link), h("div.tools.hint", countsSince(link))),
    readouts(...figures(status)),
    status.reason &&
      h("p.reason", { class: !["no_data", "no_signal"].includes(status.reason.code) && "warn" }, status.reason.text),
    layoutDoubts(status),
    status.advice && h("p.reason", h("strong", "The probe says: "), status.advice.text),
    h(
      "p.hint",
      [
        flow(config.profile ?? config.protocol),
        ...ends,
        status.last_frame && `last frame ${instant(status.last_frame)}`,
      ]
        .filter(Boolean)
        .join(" · "),
    ),
  );
}
