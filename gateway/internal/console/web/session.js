// Draws a two-way link's session and COP, with their directives.

import { href } from "./address.js";
import { directiveButtons } from "./directives.js";
import { h } from "./dom.js";
import { eventTable } from "./events.js";
import { count, duration, exactInstant, instant, none, secondsBetween, si } from "./format.js";
import { countsSince, lamp, linkTo, readouts, table } from "./parts.js";

const mostReports = 10;

// The states of 211.0-B-6, by what the link is doing in them.
const activities = {
  inactive: [1],
  listening: [2],
  hailing: [11, 12, 13, 14, 31, 32, 33, 34],
  "awaiting an answer": [35, 36],
  "starting to send": [41, 42, 51, 52],
  "exchanging data": [40],
  sending: [50, 71],
  receiving: [60, 72],
  "awaiting the peer": [61, 62],
  "changing rates": [48],
  "handing over": [56, 58],
  ending: [45, 54, 55],
  reconnecting: [80],
};

const activity = ({ state, mode }) =>
  Object.keys(activities).find((text) => activities[text].includes(Number(state.slice(1)))) ?? mode;

/** outcomes are the latest events that tell what came of directives. */
export function sessionPanel(link, outcomes) {
  const {
    name,
    config,
    status: { session, cop },
  } = link;
  const role = String(config.session ?? "none")
    .trim()
    .toLowerCase();
  return h(
    "section.panel.card",
    { "data-key": `link ${name}`, "aria-label": `Link ${name}` },
    h(
      "div.head",
      h("h2", linkTo(name)),
      session &&
        h(
          "span.lamps",
          lamp({ active: "good", hailing: "warn" }[session.mode] ?? "off", `session ${session.mode}`),
          lamp(session.transmitting ? "good" : "off", session.transmitting ? "transmitter on" : "transmitter off"),
        ),
      cop && h("span.hint", countsSince(link)),
      h("div.tools", session && directiveButtons(link, sessionDirectives(role, session.mode))),
    ),
    readouts(
      ...(session ? sessionFigures(session) : []),
      ...(cop
        ? [
            ["Procedure", { cop1: "COP-1", copp: "COP-P" }[cop.procedure]],
            ["Frames resent", count(cop.resent)],
            ["Refused", count(cop.refused), cop.refused > 0 && "warn"],
          ]
        : []),
    ),
    cop?.fops.length > 0 && h("div.flush", { "data-key": "fops" }, fops(link, cop)),
    cop?.sends && cop.procedure === "cop1" && anyChannel(link, cop.fops.length === 0),
    cop?.farms.length > 0 && h("div.flush", { "data-key": "farms" }, farms(cop.farms)),
    session &&
      sessionReports([session.report, ...session.past.toReversed()].filter(Boolean).slice(0, mostReports), name),
    outcomes.length > 0 && h("div.flush.outcomes", { "data-key": "outcomes" }, eventTable(outcomes, false)),
  );
}

function sessionDirectives(role, mode) {
  const services = ["time_sample", "send_time", "request_report"];
  if (role === "none") return services;
  if (mode === "active") return ["change", ...services, "end", "abort"];
  return [role === "caller" && "hail", mode === "hailing" && "abort"];
}

function fopDirectives(procedure, { state }) {
  if (procedure === "copp") return ["resync"];
  if (state === "suspended") return ["resume", "terminate", "set_fop"];
  if (["initial", "terminated"].includes(state))
    return ["initiate_with_check", "initiate", "unlock", "set_vr", "set_vs", "set_fop"];
  return ["terminate", "set_fop"];
}

// A channel has no row until it has been used, and a pass may have to begin with Unlock or Set V(R).
const anyChannel = (link, open) =>
  h(
    "details",
    { open, "data-key": "any channel" },
    h("summary", "Directives for a channel that has not been used yet"),
    h(
      "div.actions.reason",
      directiveButtons(link, [...fopDirectives("cop1", { state: "initial" }), "terminate"], { vcid: null }),
    ),
  );

const sessionFigures = (s) => [
  ["State", h("span.words", { title: `${s.state} of CCSDS 211.0-B-6` }, activity(s))],
  s.scid !== undefined && ["Spacecraft", s.scid],
  [`Transmit, ch. ${s.transmit_channel}`, si(s.transmit_rate, "b/s")],
  [`Receive, ch. ${s.receive_channel}`, si(s.receive_rate, "b/s")],
  s.peer_clock && ["Peer's clock", `${s.peer_clock.offset.toFixed(3)} s`],
];

const fops = (link, { procedure, fops: list }) =>
  table(
    [
      ["Sending (FOP)", (f) => `VCID ${f.vcid}`],
      ["State", (f) => f.state],
      ["V(S)", (f) => f.vs, "number"],
      ["NN(R)", (f) => f.nnr, "number"],
      ["Outstanding", (f) => f.outstanding, "number"],
      [
        "Directives",
        (f) => h("div.tools", directiveButtons(link, fopDirectives(procedure, f), { vcid: f.vcid })),
        "number",
      ],
    ],
    list,
    (f) => ({ "data-key": f.vcid }),
  );

const farms = (list) =>
  table(
    [
      ["Receiving (FARM)", (f) => `VCID ${f.vcid}`],
      [
        "State",
        (f) =>
          f.lockout
            ? lamp("bad", "lockout")
            : f.wait
              ? lamp("warn", "wait")
              : f.retransmit
                ? lamp("warn", "retransmit")
                : lamp("good", "open"),
      ],
      ["V(R)", (f) => f.vr, "number"],
    ],
    list,
  );

const during = (log, link, { start, end }, text) =>
  h(
    "a",
    {
      href: href(log, { link, since: exactInstant(start), until: end ? exactInstant(Date.parse(end) + 1) : undefined }),
    },
    text,
  );

export const sessionReports = (list, link) =>
  list.length > 0 &&
  table(
    [
      ["Session began", (r) => during("events", link, r, instant(r.start)), "code"],
      list.some((r) => "scid" in r) && ["SCID", (r) => r.scid ?? none, "number"],
      ["Lasted", (r) => (r.end ? duration(secondsBetween(r.start, r.end)) : "open"), "number"],
      ["Frames sent", (r) => count(r.frames_sent), "number"],
      ["Resent", (r) => count(r.frames_resent), "number"],
      ["Received", (r) => during("frames", link, r, count(r.frames_received)), "number"],
      ["Data out", (r) => si(r.octets_sent, "B"), "number"],
      ["Data in", (r) => during("packets", link, r, si(r.octets_received, "B")), "number"],
      list.some((r) => r.time_tags?.length > 0) && ["Time tags", (r) => count(r.time_tags?.length ?? 0), "number"],
      ["Ended by", (r) => r.reason, "prose"],
    ],
    list,
    (r) => ({ "data-key": r.start }),
  );
