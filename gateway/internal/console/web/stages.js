// Draws a link's receive chain: how much passes each stage, what is lost there, and where frames stop.

import { h } from "./dom.js";
import { count, si, words } from "./format.js";

const recent = 10_000; // milliseconds for which a loss stays marked

// The stage that each reason blames.
const blamed = {
  no_data: 0,
  wrong_format: 0,
  no_signal: 1,
  no_marker: 1,
  code_fails: 2,
  crc_fails: 3,
  wrong_protocol: 3,
  other_spacecraft: 3,
};

const labels = {
  crc_failed: "CRC failed",
  cut: "cut short",
  frames_invalid_spi: "invalid SPI",
  frames_mac_failure: "MAC failure",
  corrected: "errors corrected",
  recovered: "by a second try",
  recovered_frames: "lost, then resent",
  input_lost: "lost in gaps",
  not_stored: "not stored: disk full",
};

const set = (value) => value && value !== "none";

// A stage's losses are faults; its notes are not.
function stagesOf(c, r) {
  const found = c.markers - c.cut - c.overlapped;
  const symbols = r.mode !== undefined;
  return [
    {
      title: symbols ? "Symbols" : "Input",
      about: [r.format, r.modulation],
      passed: symbols ? c.symbols : c.markers,
      losses: ["input_gaps", "input_lost", "malformed"],
      notes: [],
    },
    {
      title: "Markers",
      absent: !symbols,
      about: [set(r.conv) && `conv ${r.conv}`, r.marker],
      passed: c.markers,
      losses: ["lock_losses", "cut"],
      notes: ["overlapped"],
    },
    {
      title: "Decoded",
      absent: !symbols,
      about: [set(r.code) ? r.code : "no block code", r.mode],
      passed: found - c.code_failed,
      losses: ["code_failed"],
      notes: ["corrected", "recovered"],
    },
    {
      title: "Frames",
      about: [r.protocol, set(r.fecf) ? r.fecf : r.mode === "pltu" ? "PLTU CRC" : "no FECF"],
      passed: c.frames,
      losses: ["crc_failed", "implausible", "other_spacecraft", "not_stored"],
      notes: [],
    },
    {
      title: "Data frames",
      about: ["link layer"],
      passed: c.frames_data,
      losses: [
        "gaps",
        "lost_frames",
        "frames_refused",
        "frames_bad_header",
        "frames_bad_data",
        "frames_invalid_spi",
        "frames_mac_failure",
        "frames_replay_failure",
        "frames_padding_error",
        "untranslated",
      ],
      notes: ["frames_idle", "frames_control", "frames_repeat", "recovered_frames", "insert_not_carried"],
    },
    {
      title: "Packets",
      about: ["and other units"],
      passed: c.packets,
      losses: [
        "units_incomplete",
        "units_malformed",
        "units_too_long",
        "units_wrong_version",
        "orphan_segments",
        "pointers_disagreed",
        "units_withheld",
      ],
      notes: ["units_idle", "units_fill"],
    },
  ];
}

/** Remembers when each counter last grew, so as to tell present losses from old ones. */
export class Stages {
  #counters = {};
  #grew = {};

  note(status) {
    const counters = { ...status.counters, ...status.link_layer };
    for (const [name, n] of Object.entries(counters)) {
      if (n > this.#counters[name]) this.#grew[name] = Date.now();
    }
    this.#counters = counters;
  }

  draw({ state, reason }, receiver) {
    const stop = reason ? (blamed[reason.code] ?? 0) : Infinity;
    const quiet = ["no_data", "no_signal"].includes(reason?.code);
    const stages = stagesOf(this.#counters, receiver).map((stage, i) => {
      const passing = stage.losses.some(this.#growing) ? "warn" : stage.passed > 0 ? "good" : "off";
      const tone = i === stop && !quiet ? "bad" : i >= stop || state === "waiting" ? "off" : passing;
      return !stage.absent && this.#stage(stage, tone, i === stop && (quiet ? "no input" : "frames stop here"));
    });
    return [h("ol.stages", stages), reason && h("p.reason", { class: !quiet && "bad" }, reason.text)];
  }

  #growing = (name) => Date.now() - this.#grew[name] < recent;

  #stage({ title, about, passed, losses, notes }, tone, verdict) {
    const line = (name) =>
      h(
        "li",
        { class: losses.includes(name) && (this.#growing(name) ? "warn" : "loss") },
        h("span", labels[name] ?? words(name.replace(/^(frames|units)_/, ""))),
        h("b", figure(this.#counters[name])),
      );
    return h(
      "li.stage",
      { class: tone },
      h("h3", title),
      h("div.figure", { title: count(passed) }, figure(passed)),
      h("div.about", about.filter(Boolean).join(" · ")),
      verdict && h("div.verdict", verdict),
      h("ul", [...losses, ...notes].filter((name) => this.#counters[name] > 0).map(line)),
    );
  }
}

const figure = (n) => (n < 1e7 ? count(n) : si(n));
