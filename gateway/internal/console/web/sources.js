// Draws the sources whose symbols a link combines: which are in use, how late each is, and how much it counts.

import { h } from "./dom.js";
import { count, decibels, none, sentence, words } from "./format.js";
import { lamp, loss, panel, table } from "./parts.js";

const tones = {
  combined: "good",
  alone: "good",
  waiting: "off",
  silent: "off",
  unrelated: "bad",
  other_spacecraft: "bad",
};

const delay = ({ delay: seconds }) => (seconds === null ? none : `${(1000 * seconds).toFixed(1)} ms`);

const percent = (share) => `${Math.round(100 * share)} %`;

const about = ({ source, text, inverted, rotated }) => [
  source,
  inverted && h("span.tag", "inverted"),
  rotated && h("span.tag", "rotated"),
  text && h("div.hint", sentence(text)),
];

export const sourcesPanel = (sources) =>
  panel(
    "Combined sources",
    null,
    table(
      [
        [
          "State",
          (s) => lamp(s.ended ? "off" : (tones[s.state] ?? "warn"), words(s.state) + (s.ended ? ", ended" : "")),
        ],
        ["Source", about, "prose"],
        ["Share", (s) => [h("meter", { value: s.share, "aria-hidden": "true" }), percent(s.share)], "number"],
        ["Mean share", (s) => percent(s.mean_share), "number"],
        ["Delay", delay, "number"],
        ["Extra symbols", (s) => (s.delay_symbols === null ? none : count(s.delay_symbols)), "number"],
        ["Es/N0", (s) => decibels(s.esn0), "number"],
        ["Slips", (s) => loss(s.slips), "number"],
        ["Gaps", (s) => loss(s.gaps), "number"],
      ],
      sources,
    ),
  );
