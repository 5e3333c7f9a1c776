// The list of passes.

import { href } from "./address.js";
import { Browser } from "./browser.js";
import { h } from "./dom.js";
import { count, decibels, duration, instant, none, secondsBetween } from "./format.js";
import { empty, heading, lamp, linkTo, loss, panel, table } from "./parts.js";

export function passesView(parameters) {
  const browser = new Browser("passes", ["scid", "vcid", "since", "until"], parameters, (passes) => {
    if (passes.length > 0) return table(columns, passes, (p) => ({ "data-key": p.id }));
    return empty(
      browser.filtered
        ? "No pass matches these filters."
        : "There has been no pass yet. One begins with a link's first good frame.",
    );
  });
  const element = h("div.view", heading("Passes"), browser.form, panel("Newest first", browser.controls, browser.list));
  return { element, refresh: (links) => browser.refresh(links) };
}

export const failures = (of) => Object.values(of.failures ?? {}).reduce((sum, n) => sum + n, 0);

/** Returns the mean Es/N0 of a pass's frames, or null. */
export function meanEsN0({ history }) {
  const measured = history.points.filter((p) => typeof p.esn0 === "number");
  const frames = measured.reduce((sum, p) => sum + p.frames, 0);
  return frames > 0 ? measured.reduce((sum, p) => sum + p.esn0 * p.frames, 0) / frames : null;
}

export function verdict(pass) {
  if (pass.not_stored > 0) return lamp("bad", "not all stored");
  if (pass.gap_count > 0 || pass.lost_frames > 0) return lamp("warn", "with gaps");
  return lamp("good", "no gaps");
}

const columns = [
  ["Pass", (p) => h("a", { href: href(["passes", p.id]) }, `Pass ${p.id}`), "named"],
  ["Link", (p) => linkTo(p.link), "name"],
  ["Began, UTC", (p) => instant(p.start), "code"],
  ["Lasted", (p) => duration(secondsBetween(p.start, p.end)), "number"],
  ["Result", (p) => h("span.lamps", verdict(p), p.open && h("span.tag", "open"))],
  ["SCID", (p) => [...new Set(p.channels.map((c) => c.scid))].join(", ") || none, "name"],
  ["Frames", (p) => count(p.frames), "number"],
  ["Packets", (p) => count(p.packets), "number"],
  ["Lost", (p) => loss(p.lost_frames), "number"],
  ["Failed", (p) => loss(failures(p)), "number"],
  ["Es/N0", (p) => decibels(meanEsN0(p)), "number"],
  ["Sent", (p) => count(p.sending.sent), "number"],
  ["Owed", (p) => loss(p.sending.owed), "number"],
];
