// The view of one link.

import { href, path } from "./address.js";
import { get } from "./api.js";
import { h, show } from "./dom.js";
import { entryButtons, failed, failedCard } from "./entries.js";
import { eventTable } from "./events.js";
import { count, duration, flow, none, secondsBetween, si } from "./format.js";
import { historyPlots } from "./history.js";
import { figures, lamps } from "./links.js";
import { button, buttonTo, empty, panel, readouts, table } from "./parts.js";
import { settingsForm } from "./probe.js";
import { Stages } from "./stages.js";
import { stationsPanel } from "./stations.js";
import { symbolsPanel } from "./symbols.js";
import { Tail } from "./tail.js";

const spans = [[60, "1 min"], [300, "5 min"], [900, "15 min"], [3600, "1 h"], [43200, "12 h"]];
let span = 60; // seconds; the choice holds from link to link

export function linkView(name) {
  const element = h("div.view");
  const events = new Tail("events", { link: name }, 8);
  const stages = new Stages();
  let draw;

  async function refresh(links, signal) {
    const link = links.find((l) => l.name === name);
    if (!link) return show(element, empty(`There is no link “${name}”.`, buttonTo(href("links"), "All links")));
    if (failed(link)) return show(element, failedCard("links", link), settings(link));
    const [scope] = await Promise.all([get(path(["links", name, "scope"], { span: `${span}s` }), signal), events.advance(signal)]);
    const { status } = link;
    stages.note(status);
    draw = () => show(element,
      h("div.heading", h("h1", name), lamps(link),
        h("div.tools", buttonTo(href("frames", { link: name }), "Frames"), buttonTo(href("probe", { link: name }), "Probe"), entryButtons("links", name))),
      h("section.panel", { "aria-label": "Figures" }, readouts(...figures(status),
        ["Last frame", status.last_frame ? `${duration(secondsBetween(status.last_frame, scope.time))} ago` : "never"],
        ["Decoder load", `${Math.round(status.load * 100)} %`, status.load > 0.9 && "warn"])),
      panel("Receive chain", h("span.hint", "counts since the link started"), stages.draw(status, scope.receiver), advice(link)),
      status.merge && stationsPanel(status.merge),
      h("div.plots", symbolsPanel(scope), panel("History", spanButtons(), historyPlots(scope, span))),
      h("div.pair", channels(status.channels, scope.receiver),
        panel("Events", h("a", { href: href("events", { link: name }) }, "All events"), eventTable(events.records, false))),
      h("div.pair", status.transmit && transmitter(status), settings(link)));
    draw();
  }

  const spanButtons = () => h("div.segments", { role: "group", "aria-label": "Span" }, spans.map(([seconds, text]) =>
    button(text, () => {
      span = seconds;
      draw();
    }, { "aria-pressed": String(seconds === span) })));

  return { element, refresh };
}

function advice({ name, status }) {
  return status.advice && h("div.advice", h("p", h("strong", "The probe says: "), status.advice.text),
    buttonTo(settingsForm(status.advice.settings, name), "Review these settings"));
}

function channels(list, { protocol }) {
  const loss = (n) => h("span", { class: n > 0 && "warn" }, count(n));
  return panel("Channels", null, list.length === 0 ? empty("No channel has been heard yet.") : table([
    ["SCID", (c) => c.scid, "number"],
    [protocol === "prox1" ? "PCID" : "VCID", (c) => c.vcid, "number"],
    ["QoS", (c) => c.qos],
    ["Frames", (c) => count(c.frames), "number"],
    ["Packets", (c) => count(c.packets), "number"],
    ["Gaps", (c) => loss(c.gaps), "number"],
    ["Lost", (c) => loss(c.lost_frames), "number"],
    ["Last count", (c) => c.last_count, "number"],
  ], list.toSorted((a, b) => a.scid - b.scid || a.vcid - b.vcid)));
}

function transmitter({ transmit: t }) {
  return panel("Transmitter", h("a", { href: href("relay") }, "Sessions and queues"), readouts(
    ["Frames", count(t.frames)], ["Idle frames", count(t.idle_frames)], ["Symbols", si(t.symbols)], ["Peers", t.peers],
    ["Refused", count(t.refused), t.refused > 0 && "warn"], ["Dropped", count(t.dropped), t.dropped > 0 && "warn"]),
  t.problem && h("p.reason", h("span.warn", t.problem)),
  t.address && h("p.hint", `The sink is at ${t.address}.`));
}

function settings({ config, origin, status }) {
  return panel("Settings", h("span.hint", origin === "rest" ? "set over REST" : "from the file"),
    h("pre", Object.entries(config).map(([key, value]) => `${key}: ${flow(value)}`).join("\n") || none),
    status.address && h("p.hint", `The source is at ${status.address}.`));
}
