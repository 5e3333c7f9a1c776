// Draws Es/N0, frame rate, lock and losses on one axis of time.

import { h, svg } from "./dom.js";
import { clock, decibels, instant, plural, si } from "./format.js";

const width = 1000; // of the drawing's own coordinates; its height is 100
const tickSteps = [1, 5, 15, 60, 180, 900, 3600, 10800, 43200]; // seconds
const day = 86_400; // seconds

/** Draws the last span seconds of a link. */
export function historyPlots({ time, history }, span) {
  const { points, ticks } = layOut(history, Date.parse(time), span);
  return h("div.history", esN0Plot(points, ticks), ratePlot(points, ticks, true), strip("In lock", points, ticks));
}

/** Draws a whole pass. */
export function passPlots({ history: { step, points: steps } }) {
  if (steps.length === 0) return h("p.reason", "The pass has no history.");
  const history = steps.map((p) => ({
    esn0: null,
    ...p,
    time: Date.parse(p.time) + 1000 * step,
    seconds: step,
    failure_rate: 0,
    locked: Math.sign(p.frames),
  }));
  const end = history.at(-1).time;
  const { points, ticks } = layOut(history, end, (end - history[0].time) / 1000 + step);
  const offset = (p) => p.radio?.offset;
  return h(
    "div.history",
    points.some((p) => p.esn0 !== null) && esN0Plot(points, ticks),
    points.some((p) => offset(p) !== undefined) &&
      linePlot("Carrier offset", offset, (n) => si(n, "Hz"), points, ticks),
    ratePlot(points, ticks, false),
    strip("Frames came", points, ticks),
  );
}

function layOut(history, end, span) {
  const x = (t) => Math.max(0, Math.round(10 * width * (1 - (end - t) / 1000 / span)) / 10);
  const ends = (p) => ({ from: x(new Date(p.time) - 1000 * p.seconds), to: x(new Date(p.time)) });
  const points = history.map((p) => ({ ...p, ...ends(p) })).filter((p) => p.to > 0);
  const step = tickSteps.find((s) => span / s <= 5) ?? day * Math.ceil(span / day / 5);
  const label = (t) => (step >= day ? instant(t).slice(5, 10) : clock(t).slice(0, step >= 60 ? 5 : 8));
  const ticks = [];
  for (let t = end - (end % (1000 * step)); x(t) > 0; t -= 1000 * step)
    ticks.push({ at: `${x(t) / 10}%`, x: x(t), text: label(t) });
  return { points, ticks };
}

const legend = (...entries) =>
  h(
    "div.legend",
    entries.filter(Boolean).map(([kind, text]) => h("span", { class: kind }, text)),
  );

const esN0Plot = (points, ticks) => linePlot("Es/N0", (p) => p.esn0, decibels, points, ticks);

function linePlot(title, valueOf, write, points, ticks) {
  // A step with no frame has no value, so the line breaks there.
  const has = (i) => i in points && typeof valueOf(points[i]) === "number";
  const values = points.filter((_, i) => has(i)).map(valueOf);
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const margin = Math.max(0.5, Math.abs(least) / 100, Math.abs(most) / 100); // the scale's labels have three figures
  const scale = values.length > 0 ? scaleOf(least - margin, most + margin) : scaleOf(0, 10);
  const at = (p) => `${(p.from + p.to) / 2} ${scale.y(valueOf(p))}h0`;
  const line = points.map((p, i) => (has(i) ? (has(i - 1) ? "L" : "M") + at(p) : ""));
  const lone = points.filter((_, i) => has(i) && !has(i - 1) && !has(i + 1)).map((p) => `M${at(p)}`);
  const range = values.length > 0 ? [...new Set([least, most].map(write))].join(" to ") : "not measured in this span";
  return [
    legend(["trace", `${title}, ${range}`]),
    plot(
      `${title} over time, ${range}`,
      scale,
      ticks,
      svg("path.trace", { d: line.join("") }),
      svg("path.trace.lone", { d: lone.join("") }),
    ),
  ];
}

function ratePlot(points, ticks, withFailures) {
  const scale = scaleOf(0, Math.max(withFailures ? 2 : 0.01, ...points.map((p) => p.frame_rate + p.failure_rate)));
  const area = (low, high) =>
    points
      .filter((p) => high(p) > low(p))
      .map((p) => `M${p.from} ${scale.y(low(p))}V${scale.y(high(p))}H${p.to}V${scale.y(low(p))}z`)
      .join("");
  const good = (p) => p.frame_rate;
  return [
    legend(["frames", "Frames/s"], withFailures && ["failures", "Failed code or CRC"]),
    plot(
      "Frame rate over time",
      scale,
      ticks,
      svg("path.frames", { d: area(() => 0, good) }),
      svg("path.failures", { d: area(good, (p) => good(p) + p.failure_rate) }),
    ),
  ];
}

function strip(title, points, ticks) {
  const band = (pick, top, height) =>
    points
      .filter(pick)
      .map((p) => `M${p.from} ${top}h${Math.max(p.to - p.from, 2).toFixed(1)}v${height}H${p.from}z`)
      .join("");
  const lost = points.reduce((sum, p) => sum + p.lost_frames, 0);
  return [
    legend(["locked", title], ["lost", `Gaps, ${plural(lost, "frame")} lost`]),
    svg(
      "svg.strip",
      { role: "img", "aria-label": "Lock and gaps over time" },
      svg("rect.track", { width: "100%", height: "100%" }),
      stretched(
        svg("path.locked", { d: band((p) => p.locked >= 0.5, 0, 100) }),
        svg("path.lost", { d: band((p) => p.lost_frames > 0, 0, 100) }),
      ),
      ticks
        .filter((t) => t.x < 0.96 * width)
        .map((t) => svg("text", { x: t.at, y: "100%", dy: 14, "text-anchor": "middle" }, t.text)),
    ),
  ];
}

/** Returns a scale with a few round levels that takes in least and most. */
function scaleOf(least, most) {
  const rough = (most - least) / 3;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((n) => n * power >= rough);
  const [first, last] = [Math.floor(least / step), Math.ceil(most / step)];
  const levels = Array.from({ length: last - first + 1 }, (_, i) => (first + i) * step);
  return { levels, y: (v) => ((100 * (last - v / step)) / (last - first)).toFixed(1) };
}

const stretched = (...paths) => svg("svg", { viewBox: `0 0 ${width} 100`, preserveAspectRatio: "none" }, paths);

const plot = (label, scale, ticks, ...paths) =>
  svg(
    "svg.plot",
    { role: "img", "aria-label": label },
    svg(
      "g",
      scale.levels.map((v) => [
        svg("line.grid", { x2: "100%", y1: `${scale.y(v)}%`, y2: `${scale.y(v)}%` }),
        svg("text", { x: -6, y: `${scale.y(v)}%`, dy: 4, "text-anchor": "end" }, si(v)),
      ]),
    ),
    svg(
      "g",
      ticks.map((t) => svg("line.grid", { x1: t.at, x2: t.at, y2: "100%" })),
    ),
    stretched(paths),
  );
