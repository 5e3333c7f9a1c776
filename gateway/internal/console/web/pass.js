// The report of one pass.

import { href, path } from "./address.js";
import { get } from "./api.js";
import { now } from "./clock.js";
import { deliveryTable } from "./deliveries.js";
import { h, show } from "./dom.js";
import { eventTable } from "./events.js";
import { count, decibels, duration, exactInstant, instant, plural, secondsBetween, si } from "./format.js";
import { passPlots } from "./history.js";
import { button, buttonTo, empty, linkTo, loss, panel, readouts, table } from "./parts.js";
import { failures, meanEsN0, verdict } from "./passes.js";
import { askReplay } from "./replay.js";
import { backlog } from "./routes.js";
import { sessionReports } from "./session.js";
import { Tail } from "./tail.js";

const mostEvents = 25;
const mostDeliveries = 25;

const stages = {
  code_failed: "Code failed",
  crc_failed: "CRC failed",
  implausible: "Implausible",
  other_spacecraft: "Other spacecraft",
  cut: "Cut short",
  malformed: "Malformed",
  security: "Security",
};
const timeSources = {
  tag: "the radio's time tags",
  symbols: "the count of symbols",
  arrival: "the frames' arrival at the gateway",
};

export function passView(id) {
  const element = h("div.view.report");
  const outcome = h("p.outcome", { role: "status" });
  const body = h("div.view");
  const events = new Tail("events", { pass: id }, mostEvents);
  let missing = false;

  async function refresh(_, signal) {
    if (missing) return;
    const pass = await get(path(["passes", id]), signal).catch((error) => {
      if (error.status !== 404) throw error;
    });
    missing = !pass;
    if (missing)
      return element.replaceChildren(
        empty(`There is no pass ${id}, or retention has deleted it.`, buttonTo(href("passes"), "All passes")),
      );
    const [{ routes }, waiting] = await Promise.all([
      get("routes", signal),
      get(path("deliveries", { link: pass.link, finished: false, limit: mostDeliveries }), signal),
      events.advance(signal),
    ]);
    const replay = async (gap) => show(outcome, await askReplay(routes, { pass, gap }));
    show(
      body,
      title(pass, replay),
      summary(pass),
      panel("Signal", null, passPlots(pass)),
      channels(pass),
      contents(pass),
      gaps(pass, replay),
      h("div.pair", failed(pass), sent(pass)),
      pass.sessions.length > 0 && panel("Sessions", null, sessionReports(pass.sessions, pass.link)),
      owed(pass, routes, waiting),
      panel(
        "Events",
        [
          events.records.length === mostEvents && h("span.hint", `the last ${mostEvents}`),
          to("events", { pass: id }, "In the log"),
        ],
        eventTable(events.records.toReversed(), false),
      ),
    );
  }

  element.append(body, outcome);
  return { element, refresh };
}

const to = (log, filters, text) => h("a", { href: href(log, filters) }, text);

const title = (pass, replay) =>
  h(
    "div.heading",
    h("h1", `Pass ${pass.id} on `, linkTo(pass.link)),
    h("span.lamps", verdict(pass), pass.open && h("span.tag", "still open")),
    h(
      "div.tools",
      ["Frames", "Packets", "Events"].map((log) => buttonTo(href(log.toLowerCase(), { pass: pass.id }), log)),
      button("Send again…", () => replay()),
      button("Print", () => print()),
    ),
  );

function losses({ lost_frames: lost, gap_count: gaps }) {
  if (lost > 0) return `lost ${plural(lost, "frame")} in ${plural(gaps, "gap")}`;
  return gaps > 0 ? `had ${plural(gaps, "gap")} of unknown length` : "lost none";
}

function summary(pass) {
  const within = { pass: pass.id };
  const notes = [
    pass.not_stored > 0 && `${plural(pass.not_stored, "frame")} came while the disk was full, and could not be stored.`,
    pass.time_jumps > 0 && `The frames' time ran backwards ${plural(pass.time_jumps, "time")}.`,
    pass.trimmed && "Retention has since deleted some of its frames.",
  ].filter(Boolean);
  return panel(
    "Summary",
    pass.time_source && h("span.hint", `times are UTC, by ${timeSources[pass.time_source]}`),
    h(
      "p.reason",
      `From ${instant(pass.start)} to ${instant(pass.end)} UTC, the link received ${plural(pass.frames, "frame")} `,
      `with ${plural(pass.packets, "packet")}, and ${losses(pass)}. `,
      notes.map((note) => h("span.warn", `${note} `)),
    ),
    readouts(
      ["Lasted", duration(secondsBetween(pass.start, pass.end))],
      ["Frames", to("frames", within, count(pass.frames))],
      ["Packets", to("packets", within, count(pass.packets))],
      ["Lost frames", to("events", { ...within, kind: "gap" }, loss(pass.lost_frames))],
      ["Failed frames", loss(failures(pass))],
      ["Mean Es/N0", decibels(meanEsN0(pass))],
    ),
  );
}

function channels({ id, channels: list }) {
  const of = ({ scid, vcid, qos }) => ({ pass: id, scid, vcid, qos });
  return panel(
    "Channels",
    null,
    table(
      [
        ["SCID", (c) => c.scid, "number"],
        ["VCID", (c) => c.vcid, "number"],
        ["QoS", (c) => c.qos],
        ["First frame", (c) => instant(c.start), "code"],
        ["Last frame", (c) => instant(c.end), "code"],
        ["Frames", (c) => to("frames", of(c), count(c.frames)), "number"],
        ["Packets", (c) => to("packets", of(c), count(c.packets)), "number"],
        ["Gaps", (c) => to("events", { pass: id, kind: "gap" }, loss(c.gap_count)), "number"],
        ["Lost", (c) => loss(c.lost_frames), "number"],
        ["Refused", (c) => loss(failures(c)), "number"],
      ],
      list.toSorted((a, b) => a.scid - b.scid || a.vcid - b.vcid),
    ),
  );
}

function contents({ id, contents: rows, unlisted_packets: unlisted }) {
  const of = ({ scid, vcid, map, qos, apid }) => ({ pass: id, scid, vcid, map, qos, apid: apid ?? undefined });
  return (
    rows.length > 0 &&
    panel(
      "Contents",
      unlisted > 0 && h("span.hint", `${plural(unlisted, "more packet")} in rows that are not listed`),
      table(
        [
          ["SCID", (c) => c.scid, "number"],
          ["VCID", (c) => c.vcid, "number"],
          ["MAP", (c) => c.map, "number"],
          ["QoS", (c) => c.qos],
          ["APID", (c) => c.apid ?? h("span.tag", c.kind), "number"],
          ["Packets", (c) => to("packets", of(c), count(c.packets)), "number"],
          ["Data", (c) => si(c.octets, "B"), "number"],
          ["Octets each", (c) => [...new Set([c.shortest, c.longest])].map(count).join(" to "), "number"],
          ["Gaps", (c) => loss(c.gap_count), "number"],
          ["Lost packets", (c) => loss(c.lost_packets), "number"],
        ],
        rows,
      ),
    )
  );
}

function gaps({ id, gaps: list }, replay) {
  // Until is the first time not wanted, and a Date drops what is less than a millisecond.
  const span = (gap) => ({ since: exactInstant(gap.since), until: exactInstant(Date.parse(gap.until) + 1) });
  const around = (gap) => ({ pass: id, scid: gap.scid, vcid: gap.vcid, ...span(gap) });
  return panel(
    "Gaps",
    null,
    list.length === 0
      ? h("p.reason", "No channel's frame count has a break.")
      : table(
          [
            ["SCID", (g) => g.scid, "number"],
            ["VCID", (g) => g.vcid, "number"],
            ["Frame before", (g) => exactInstant(g.since), "code"],
            ["Frame after", (g) => exactInstant(g.until), "code"],
            ["Lost", (g) => [loss(g.lost), g.gaps > 1 && ` in ${g.gaps} gaps`], "number"],
            [
              "Actions",
              (g) =>
                h(
                  "div.tools",
                  buttonTo(href("frames", around(g)), "Frames"),
                  buttonTo(href("packets", around(g)), "Packets"),
                  buttonTo(href("events", { pass: id, ...span(g) }), "Events"),
                  button("Send again…", () => replay(span(g))),
                ),
              "number unprinted",
            ],
          ],
          list,
        ),
  );
}

const failed = (pass) =>
  panel(
    "Failures by stage",
    failures(pass) > 0 && to("events", { pass: pass.id }, "Events"),
    failures(pass) === 0
      ? h("p.reason", "No frame failed between the first good one and the last.")
      : readouts(
          ...Object.entries(pass.failures)
            .filter(([, n]) => n > 0)
            .map(([stage, n]) => [stages[stage] ?? stage, loss(n)]),
        ),
  );

const sent = ({ link, open, sending }) =>
  panel(
    "Sent",
    to("command", { link }, "Deliveries"),
    readouts(
      ["Frames", count(sending.frames)],
      ["Units", count(sending.sent)],
      ["Acknowledged", count(sending.acknowledged)],
      [open ? "Owed" : "Owed at the end", loss(sending.owed)],
    ),
  );

function owed({ link }, routes, { deliveries, more }) {
  const waiting = routes.filter(
    ({ config, status }) => [config.from, config.to].map(String).includes(link) && status.queued > 0,
  );
  return panel(
    "Still owed now",
    h("span.hint", `${instant(now())} UTC`),
    waiting.length + deliveries.length === 0 &&
      h("p.reason", "No route to or from this link has a queue, and no delivery waits for it."),
    waiting.map((r) =>
      h(
        "p.reason",
        { "data-key": r.name },
        "Route ",
        to("relay", {}, r.name),
        ` owes link “${r.config.to}” ${backlog(r.status)}.`,
      ),
    ),
    deliveries.length > 0 && deliveryTable(deliveries),
    more && h("p.hint", `These are the first ${mostDeliveries} deliveries.`),
  );
}
