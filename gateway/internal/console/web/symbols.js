// Draws a sample of a link's symbols: a constellation where they come in pairs, else a histogram.

import { h, svg } from "./dom.js";
import { count, duration, secondsBetween } from "./format.js";
import { empty, panel } from "./parts.js";

const reach = 2.5; // of the axes, in units of the level
const bins = 51; // odd, so that one is centred on zero

export function symbolsPanel({ time, symbols, receiver }) {
  if (!symbols) {
    return panel(
      "Symbols",
      null,
      empty(
        receiver.mode
          ? "No symbols have arrived."
          : "This link takes frames that are already decoded, so it has no symbols.",
      ),
    );
  }
  const paired = receiver.format === "c64" || receiver.modulation.endsWith("qpsk");
  const age = secondsBetween(symbols.time, time);
  const old = age > 3;
  const values = ["s8", "u8", "s16"].includes(receiver.format)
    ? spread(symbols.values, 1 / symbols.level)
    : symbols.values;
  return panel(
    "Symbols",
    h(
      "span.hint",
      { class: old && "warn" },
      old ? `from ${duration(age)} ago` : paired ? "constellation" : "histogram",
    ),
    h("div.symbols", { class: old && "old" }, paired ? constellation(values) : histogram(values)),
    h(
      "p.hint",
      `${count(symbols.values.length)} symbols, in units of their RMS level, ${Number(symbols.level.toPrecision(3))}`,
    ),
  );
}

/** Spreads whole numbers evenly over their step, or bins that hold more steps than their neighbours would draw a comb. */
const spread = (values, step) =>
  step > 0.1 ? values : values.map((v, i) => v + step * (((i * Math.SQRT2) % 1) - 0.5));

const clamp = (v) => Math.max(-reach, Math.min(reach, v));
const place = (v) => 50 + (50 * clamp(v)) / reach; // per cent of the plot

function constellation(values) {
  const dots = [];
  for (let i = 0; i < values.length; i += 2)
    dots.push(`M${place(values[i]).toFixed(1)} ${place(-values[i + 1]).toFixed(1)}h0`);
  const grid = [-2, -1, 1, 2].map((v) => `M${place(v)} 0v100M0 ${place(v)}h100`);
  return svg(
    "svg.constellation",
    { viewBox: "0 0 100 100", role: "img", "aria-label": "Constellation" },
    svg("path.grid", { d: grid.join("") }),
    svg("path.axis", { d: "M50 0v100M0 50h100M0 0h100v100H0z" }),
    svg("path.dots", { d: dots.join("") }),
    svg("text", { x: 95.5, y: 48 }, "I"),
    svg("text", { x: 52, y: 5.5 }, "Q"),
  );
}

function histogram(values) {
  const counts = new Array(bins).fill(0);
  for (const v of values) counts[Math.min(Math.floor((place(v) * bins) / 100), bins - 1)]++;
  const most = Math.max(...counts);
  const bars = counts.map((n, i) => `M${i + 0.1} 100v${((-96 * n) / most).toFixed(1)}h0.8V100z`);
  return svg(
    "svg.histogram",
    { role: "img", "aria-label": "Histogram of the symbols" },
    [-2, -1, 0, 1, 2].map((v) => [
      svg(v === 0 ? "line.axis" : "line.grid", { x1: `${place(v)}%`, x2: `${place(v)}%`, y2: "100%" }),
      svg(
        "text",
        { x: `${place(v)}%`, y: "100%", dy: 14, "text-anchor": "middle" },
        v > 0 ? `+${v}` : String(v).replace("-", "−"),
      ),
    ]),
    svg("svg", { viewBox: `0 0 ${bins} 100`, preserveAspectRatio: "none" }, svg("path.bars", { d: bars.join("") })),
    svg("line.axis", { x2: "100%", y1: "100%", y2: "100%" }),
  );
}
