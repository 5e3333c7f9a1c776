// Draws a two-way link's session and COP, and sends it directives.

import { path } from "./address.js";
import { call } from "./api.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { count, duration, instant, none, secondsBetween, si } from "./format.js";
import { KeyForm, schemaOf } from "./keys.js";
import { button, lamp, linkTo, readouts, table } from "./parts.js";

export function sessionPanel({ name, config, status: { session, cop } }) {
  const role = String(config.session ?? "none").trim().toLowerCase();
  const preset = (text, directive) => button(text, () => direct(name, { directive }), { "data-key": directive });
  return h("section.panel.card", { "data-key": `link ${name}` },
    h("div.head", h("h2", linkTo(name)),
      session && h("span.lamps", lamp({ active: "good", hailing: "warn" }[session.mode] ?? "off", `session ${session.mode}`),
        lamp(session.transmitting ? "good" : "off", session.transmitting ? "transmitter on" : "transmitter off")),
      h("div.tools", session?.mode === "active" ? role !== "none" && preset("End session", "end") : role === "caller" && preset("Hail", "hail"),
        button("Directive…", () => direct(name, {})))),
    readouts(...(session ? sessionFigures(session) : []),
      ...(cop ? [["Procedure", { cop1: "COP-1", copp: "COP-P" }[cop.procedure]], ["Frames resent", count(cop.resent)],
        ["Refused", count(cop.refused), cop.refused > 0 && "warn"]] : [])),
    cop && h("div.pair.flush", cop.fops.length > 0 && fops(cop.fops), cop.farms.length > 0 && farms(cop.farms)),
    session && reports([session.report, ...session.past.toReversed()].filter(Boolean)));
}

const sessionFigures = (s) => [
  ["State", s.state],
  [`Transmit, channel ${s.transmit_channel}`, si(s.transmit_rate, "b/s")],
  [`Receive, channel ${s.receive_channel}`, si(s.receive_rate, "b/s")],
  s.peer_clock && ["Peer's clock", `${s.peer_clock.offset.toFixed(3)} s`],
];

const fops = (list) => table([
  ["Sending (FOP)", (f) => `VCID ${f.vcid}`],
  ["State", (f) => f.state],
  ["V(S)", (f) => f.vs, "number"],
  ["NN(R)", (f) => f.nnr, "number"],
  ["Outstanding", (f) => f.outstanding, "number"],
], list);

const farms = (list) => table([
  ["Receiving (FARM)", (f) => `VCID ${f.vcid}`],
  ["State", (f) => (f.lockout ? lamp("bad", "lockout") : f.wait ? lamp("warn", "wait") : f.retransmit ? lamp("warn", "retransmit") : lamp("good", "open"))],
  ["V(R)", (f) => f.vr, "number"],
], list);

const reports = (list) => list.length > 0 && table([
  ["Session began", (r) => instant(r.start), "code"],
  ["Lasted", (r) => (r.end ? duration(secondsBetween(r.start, r.end)) : "open"), "number"],
  ["Frames sent", (r) => count(r.frames_sent), "number"],
  ["Resent", (r) => count(r.frames_resent), "number"],
  ["Received", (r) => count(r.frames_received), "number"],
  ["Data out", (r) => si(r.octets_sent, "B"), "number"],
  ["Data in", (r) => si(r.octets_received, "B"), "number"],
  ["Ended by", (r) => r.reason ?? none, "prose"],
], list.slice(0, 10));

async function direct(name, values) {
  const keys = new KeyForm(await schemaOf("directives").catch(() => []), values, ["directive"]);
  const act = () => call("POST", path(["links", name, "directives"]), { body: keys.yaml() || "{}" });
  await ask({ title: `Send a directive to link “${name}”`, body: keys.element, verb: "Send", act });
}
