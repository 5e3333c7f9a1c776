// The view that works out a link's settings, from a file or from a running link's recent input.

import { href, path } from "./address.js";
import { call } from "./api.js";
import { h, show } from "./dom.js";
import { plural, sentence, si } from "./format.js";
import { KeyForm, schemaOf } from "./keys.js";
import {
  button,
  buttonTo,
  dropTarget,
  field,
  fileButton,
  heading,
  lamp,
  linkOptions,
  options,
  panel,
  table,
} from "./parts.js";
import { askDecodeAnew } from "./recording.js";

const most = 64 << 20; // octets that the gateway takes

let view; // outlasts a visit, so that the findings are there to come back to

/** The parameter link chooses a running link. */
export function probeView({ link }) {
  view ??= newView();
  view.offer(link);
  return view;
}

function newView() {
  const result = h("div.view", { "aria-live": "polite" });
  let running = new AbortController();
  let file = null;
  let hints = null;

  async function probe(subject, address, { body, ...source }) {
    running.abort();
    const { signal } = (running = new AbortController());
    const stop = () => {
      running.abort();
      result.replaceChildren();
    };
    hints?.blame(null);
    result.replaceChildren(h("div.panel.empty", h("p", `Probing ${subject}…`), h("progress"), button("Stop", stop)));
    const shown = await call("POST", address, { body, signal }).then(
      (report) => findings(subject, report, source),
      (error) => {
        if (error.key?.split(".")[0] in (hints?.values() ?? {})) hints.blame(error);
        return [h("p.fault", `${subject}: ${error.message}`)];
      },
    );
    if (!signal.aborted) result.replaceChildren(...shown);
  }

  function probeFile(given) {
    file = given ?? file;
    if (!file) return chooser.focus();
    const subject =
      file.size > most ? `the first ${si(most, "B")} of ${file.name}` : `${file.name} (${si(file.size, "B")})`;
    probe(subject, path("probe", { ...hints?.values(), name: file.name, format: format.value }), {
      body: file.slice(0, most),
      file,
    });
  }

  const format = h("select", { name: "format", onchange: () => file && probeFile() }, options([["", "work it out"]]));
  const chooser = fileButton("Choose a file…", probeFile);
  const zone = h(
    "div.drop",
    h("p", h("strong", "Drop a file of symbols, CADUs or frames here.")),
    h(
      "p.hint",
      "The probe finds the format, coding and frame layout from the data alone. You can then decode the file.",
    ),
    h("div.filters", field("Sample format", format), chooser),
  );

  const onsubmit = (event) => {
    event.preventDefault();
    probeFile();
  };
  const hintForm = h("form.editor", { onsubmit });
  const known = h("details.panel", h("summary", "Hints: what you already know of the file"), hintForm);

  const links = h("select", { name: "link" });
  const probeLink = () =>
    links.value
      ? probe(`link “${links.value}”`, path(["links", links.value, "probe"]), { link: links.value })
      : links.focus();
  const live = h(
    "div.filters",
    field("Or take the recent input of a running link", links),
    button("Probe the link", probeLink),
  );

  let offered = [];

  function offer(chosen = links.value) {
    show(links, linkOptions(offered, chosen, "choose one"));
    if (links.value !== chosen) links.value = chosen;
  }

  async function refresh(all) {
    offered = all;
    offer();
    if (hints) return;
    const schema = await schemaOf("links");
    if (hints) return; // another visit was quicker
    format.append(...options(schema.find((key) => key.name === "format").values));
    hints = new KeyForm(
      schema.filter((key) => key.side && key.name !== "format"),
      {},
      ["protocol", "frame_length"],
    );
    hintForm.append(hints.element, h("div.actions", h("button", "Probe with these hints")));
  }

  const element = h("div.view.narrow", dropTarget(zone, probeFile), heading("Probe"), zone, known, live, result);
  return { element, refresh, offer };
}

/** Returns the address of the form that gives a link these settings. With no link, it makes a new one. */
export const settingsForm = (settings, link) =>
  href(link ? ["edit", "links", link] : ["edit", "links"], { settings: JSON.stringify(settings) });

const confidenceTones = { certain: "good", likely: "warn", unsure: "bad" };

// Where the probe is unsure it has guesses in place of candidates. They can be tried, but none is put forward.
function findings(subject, { found, confidence, summary, candidates, guesses = [] }, source) {
  const verdict = found
    ? lamp(confidenceTones[confidence] ?? "good", ["found", confidence].filter(Boolean).join(", "))
    : lamp("bad", guesses.length > 0 ? "unsure" : "nothing found");
  const title = (noun, i, all) => (all.length > 1 ? `${noun} ${i + 1} of ${all.length}` : noun);
  return [
    h(
      "section.panel.card",
      h("div.head", h("h2", subject), verdict, candidates.length > 1 && lamp("warn", "undecided")),
      h("p.reason", summary),
    ),
    ...candidates.map((candidate, i, all) =>
      settingsPanel(title(all.length > 1 ? "Candidate" : "Settings", i, all), candidate, source, i === 0),
    ),
    ...guesses.map((guess, i, all) => settingsPanel(title("Guess", i, all), guess, source, false)),
  ];
}

const settingsPanel = (title, { settings, yaml, frames, checked, evidence, doubts = [] }, { link, file }, preferred) =>
  panel(
    title,
    [
      lamp(checked ? "good" : "warn", plural(frames, checked ? "checked frame" : "unchecked frame")),
      file && button("Decode the file", () => askDecodeAnew(settings, file), { class: preferred && "primary" }),
      buttonTo(
        settingsForm(settings, link),
        link ? "Review these settings" : "Make a link",
        link && preferred && "primary",
      ),
    ],
    doubts.map((text) => h("p.reason.doubt", sentence(text))),
    table(
      [
        ["Key", (e) => e.key, "code"],
        ["Value", (e) => e.value, "code"],
        ["Evidence", (e) => e.reason, "prose"],
      ],
      evidence,
    ),
    h("details", h("summary", "As a configuration file"), h("pre", yaml)),
  );
