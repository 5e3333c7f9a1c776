// The view of one link.

import { href, path } from "./address.js";
import { get } from "./api.js";
import { h, show } from "./dom.js";
import { entryButtons, failed, failedCard } from "./entries.js";
import { eventTable } from "./events.js";
import { count, decibels, duration, flow, none, secondsBetween, si } from "./format.js";
import { historyPlots } from "./history.js";
import { carrier, figures, lamps, layoutDoubts } from "./links.js";
import { button, buttonTo, countsSince, dropTarget, empty, fileButton, loss, panel, readouts, table } from "./parts.js";
import { settingsForm } from "./probe.js";
import { askDecode, recordingPanel } from "./recording.js";
import { sourcesPanel } from "./sources.js";
import { Stages } from "./stages.js";
import { stationsPanel } from "./stations.js";
import { symbolsPanel } from "./symbols.js";
import { Tail } from "./tail.js";
import { windowsPanel } from "./windows.js";

const spans = [
  [60, "1 min"],
  [300, "5 min"],
  [900, "15 min"],
  [3600, "1 h"],
  [43200, "12 h"],
];
let span = 60; // seconds; the choice holds from link to link

export function linkView(name) {
  const element = h("div.view");
  let link;
  const decode = (file) => link && askDecode(link, file);
  Object.assign(element, dropTarget(element, decode));
  const events = new Tail("events", { link: name }, 8);
  const stages = new Stages();
  let draw;

  async function refresh(links, signal) {
    link = links.find((l) => l.name === name);
    if (!link) return show(element, empty(`There is no link “${name}”.`, buttonTo(href("links"), "All links")));
    if (failed(link)) return show(element, failedCard("links", link), settings(link));
    const [scope] = await Promise.all([
      get(path(["links", name, "scope"], { span: `${span}s` }), signal),
      events.advance(signal),
    ]);
    const { status } = link;
    stages.note(status);
    draw = () =>
      show(
        element,
        h(
          "div.heading",
          h("h1", name),
          lamps(link),
          h(
            "div.tools",
            status.transmit && buttonTo(href("command", { link: name }), "Command"),
            buttonTo(href("passes", { link: name }), "Passes"),
            buttonTo(href("frames", { link: name }), "Frames"),
            buttonTo(href("probe", { link: name }), "Probe"),
            fileButton("Decode a file…", decode),
            entryButtons("links", link),
          ),
        ),
        recordingPanel(link),
        h(
          "section.panel",
          { "aria-label": "Figures" },
          readouts(
            ...figures(status),
            [
              "Last frame",
              status.last_frame ? `${duration(secondsBetween(status.last_frame, scope.time))} ago` : "never",
            ],
            status.pass && ["Open pass", h("a", { href: href(["passes", status.pass]) }, status.pass)],
            ["Decoder load", `${Math.round(status.load * 100)} %`, status.load > 0.9 && "warn"],
          ),
        ),
        status.radio && radio(status.radio),
        panel(
          "Receive chain",
          h("span.hint", countsSince(link)),
          stages.draw(status, scope.receiver),
          advice(link),
          layoutDoubts(status),
        ),
        status.combine && sourcesPanel(status.combine),
        status.merge && stationsPanel(status.merge),
        h("div.plots", symbolsPanel(scope), panel("History", spanButtons(), historyPlots(scope, span))),
        h(
          "div.pair",
          channels(status.channels, scope.receiver),
          panel(
            "Events",
            h("a", { href: href("events", { link: name }) }, "All events"),
            eventTable(events.records, false),
          ),
        ),
        windowsPanel([{ ...link, noun: "link" }]),
        h("div.pair", status.transmit && transmitter(link), settings(link)),
      );
    draw();
  }

  const spanButtons = () =>
    h(
      "div.segments",
      { role: "group", "aria-label": "Span" },
      spans.map(([seconds, text]) =>
        button(
          text,
          () => {
            span = seconds;
            draw();
          },
          { "aria-pressed": String(seconds === span) },
        ),
      ),
    );

  return { element, refresh };
}

function advice({ name, status }) {
  return (
    status.advice &&
    h(
      "div.advice",
      h("p", h("strong", "The probe says: "), status.advice.text),
      buttonTo(settingsForm(status.advice.settings, name), "Review these settings"),
    )
  );
}

const hertz = (n) => `${count(Math.round(n))} Hz`;

const radio = (r) =>
  panel(
    "Radio",
    carrier(r),
    readouts(
      r.frequency !== undefined && ["Carrier, MHz", (r.frequency / 1e6).toFixed(6)],
      r.offset !== undefined && ["Offset", hertz(r.offset)],
      r.level !== undefined && ["Level, of full scale", decibels(r.level)],
      r.esn0 !== undefined && ["Es/N0 at the radio", decibels(r.esn0)],
    ),
    r.problem && h("p.reason", h("span.warn", r.problem)),
  );

function channels(list, { protocol }) {
  return panel(
    "Channels",
    null,
    list.length === 0
      ? empty("No channel has been heard yet.")
      : table(
          [
            ["SCID", (c) => c.scid, "number"],
            [protocol === "prox1" ? "PCID" : "VCID", (c) => c.vcid, "number"],
            ["QoS", (c) => c.qos],
            ["Frames", (c) => count(c.frames), "number"],
            ["Packets", (c) => count(c.packets), "number"],
            ["Gaps", (c) => loss(c.gaps), "number"],
            ["Lost", (c) => loss(c.lost_frames), "number"],
            ["Last count", (c) => c.last_count, "number"],
          ],
          list.toSorted((a, b) => a.scid - b.scid || a.vcid - b.vcid),
        ),
  );
}

function transmitter(link) {
  const t = link.status.transmit;
  return panel(
    "Transmitter",
    [h("span.hint", countsSince(link)), h("a", { href: href("relay") }, "Sessions and queues")],
    readouts(
      ["Frames", count(t.frames)],
      ["Idle frames", count(t.idle_frames)],
      ["Symbols", si(t.symbols)],
      ["Peers", t.peers],
      ["Refused", count(t.refused), t.refused > 0 && "warn"],
      ["Dropped", count(t.dropped), t.dropped > 0 && "warn"],
    ),
    t.problem && h("p.reason", h("span.warn", t.problem)),
    t.address && h("p.hint", `The sink is at ${t.address}.`),
  );
}

function settings({ config, origin, status }) {
  return panel(
    "Settings",
    h("span.hint", origin === "rest" ? "set over REST" : "from the file"),
    h(
      "pre",
      Object.entries(config)
        .map(([key, value]) => `${key}: ${flow(value)}`)
        .join("\n") || none,
    ),
    status.address && h("p.hint", `The source is at ${status.address}.`),
    status.counters && h("p.hint", "Drop a recording on this page to decode it with these settings."),
  );
}
