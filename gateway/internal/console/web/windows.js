// Draws the contact windows of links and routes on a time line.

import { now, typedTime } from "./clock.js";
import { h, svg } from "./dom.js";
import { duration, instant } from "./format.js";
import { lamp, panel, table } from "./parts.js";

const hour = 3_600_000;
const spans = [1, 3, 6, 12, 24, 72, 168].map((n) => n * hour); // of what is to come
const mostListed = 3;
const past = 0.1; // the share of the line that is before now

const edge = (text, absent) => (text === undefined || text === null ? absent : Date.parse(typedTime(String(text))));

/** Returns an entry's windows in order, with those that touch joined. */
function windowsOf(config) {
  const all = [config.windows ?? []]
    .flat()
    .map((w) => ({ from: edge(w.from, -Infinity), until: edge(w.until, Infinity) }));
  const joined = [];
  for (const w of all.sort((a, b) => a.from - b.from)) {
    const last = joined.at(-1);
    if (last?.until >= w.from) last.until = Math.max(last.until, w.until);
    else joined.push(w);
  }
  return joined;
}

/** Returns whether an entry may send now, and until when in words. */
export function windowState(config) {
  const windows = windowsOf(config);
  const next = windows.find((w) => w.until > now());
  const at = (time) => `${instant(time)} UTC, in ${duration((time - now()) / 1000)}`;
  if (windows.length === 0) return { open: true, text: "always open" };
  if (!next) return { open: false, text: "closed, with none to come" };
  if (next.from > now()) return { open: false, text: `closed until ${at(next.from)}` };
  return { open: true, text: next.until === Infinity ? "open from now on" : `open until ${at(next.until)}` };
}

/** Lists the next few windows. */
function coming(windows) {
  const next = windows.filter((w) => w.until > now());
  const minute = (time) => (Number.isFinite(time) ? instant(time).replace(/:00$/, "") : "…");
  const listed = next
    .slice(0, mostListed)
    .map((w) => `${minute(w.from)} to ${minute(w.until).replace(minute(w.from).slice(0, 11), "")}`);
  return [...listed, next.length > mostListed && `${next.length - mostListed} more`].filter(Boolean).join(" · ");
}

/** Each of entries is {noun, name, config}. Those with no windows are left out. */
export function windowsPanel(entries) {
  const rows = entries.map((e) => ({ ...e, windows: windowsOf(e.config) })).filter((e) => e.windows.length > 0);
  if (rows.length === 0) return false;
  const start = now();
  const edges = rows
    .flatMap((r) => r.windows)
    .flatMap((w) => [w.from, w.until])
    .filter((t) => t - start < spans.at(-1));
  const ahead = spans.find((span) => edges.every((t) => t - start <= span));
  const x = (time) => Math.min(Math.max(100 * (past + ((1 - past) * (time - start)) / ahead), 0), 100);
  const line = ({ windows }) =>
    svg(
      "svg.timeline",
      { role: "img", "aria-label": "Windows over time" },
      svg("rect.track", { width: "100%", height: "100%" }),
      windows
        .filter((w) => x(w.until) > 0 && x(w.from) < 100)
        .map((w) =>
          svg("rect.locked", {
            x: `${x(w.from)}%`,
            width: `${Math.max(x(w.until) - x(w.from), 0.3)}%`,
            height: "100%",
          }),
        ),
      svg("line.now", { x1: `${x(start)}%`, x2: `${x(start)}%`, y1: -3, y2: 17 }),
    );
  const state = ({ config }) => {
    const { open, text } = windowState(config);
    return lamp(open ? "good" : "off", text);
  };
  const axis = h(
    "span.span",
    h("span", "now"),
    h("span", `in ${duration(ahead / 1000)}, ${instant(start + ahead).slice(0, 16)}`),
  );
  return panel(
    "Contact windows",
    null,
    table(
      [
        ["Of", (r) => `${r.noun} ${r.name}`, "name"],
        [axis, (r) => [line(r), h("div.hint", coming(r.windows))], "prose"],
        ["Now", state],
      ],
      rows,
    ),
  );
}
