// The view that works out a link's settings, from a file or from a running link's recent input.

import { href, path } from "./address.js";
import { call } from "./api.js";
import { h, show } from "./dom.js";
import { probedKeys } from "./editor.js";
import { plural, si } from "./format.js";
import { KeyForm, schemaOf } from "./keys.js";
import { button, buttonTo, dropTarget, field, fileButton, heading, lamp, linkOptions, options, panel, table } from "./parts.js";
import { askDecodeAnew } from "./recording.js";

const most = 64 << 20; // octets that the gateway takes

let view; // outlasts a visit, so that the findings are there to come back to

/** The parameter link chooses a running link. */
export function probeView({ link }) {
  view ??= newView();
  view.want(link);
  return view;
}

function newView() {
  const result = h("div.view", { "aria-live": "polite" });
  let running = new AbortController();
  let file = null;
  let hints = null;
  let wanted;

  async function probe(subject, address, { body, ...source }) {
    running.abort();
    const { signal } = (running = new AbortController());
    const stop = () => {
      running.abort();
      result.replaceChildren();
    };
    hints?.blame(null);
    result.replaceChildren(h("div.panel.empty", h("p", `Probing ${subject}…`), h("progress"), button("Stop", stop)));
    const shown = await call("POST", address, { body, signal }).then((report) => findings(subject, report, source), (error) => {
      if (error.key in (hints?.values() ?? {})) hints.blame(error);
      return [h("p.fault", `${subject}: ${error.message}`)];
    });
    if (!signal.aborted) result.replaceChildren(...shown);
  }

  function probeFile(given) {
    file = given ?? file;
    if (!file) return chooser.focus();
    const subject = file.size > most ? `the first ${si(most, "B")} of ${file.name}` : `${file.name} (${si(file.size, "B")})`;
    probe(subject, path("probe", { ...hints?.values(), name: file.name, format: format.value }), { body: file.slice(0, most), file });
  }

  const format = h("select", { name: "format", onchange: () => file && probeFile() }, options([["", "work it out"]]));
  const chooser = fileButton("Choose a file…", probeFile);
  const zone = h("div.drop", h("p", h("strong", "Drop a file of symbols, CADUs or frames here.")),
    h("p.hint", "The probe finds the format, coding and frame layout from the data alone. You can then decode the file."),
    h("div.filters", field("Sample format", format), chooser));

  const onsubmit = (event) => {
    event.preventDefault();
    probeFile();
  };
  const hintForm = h("form.editor", { onsubmit });
  const known = h("details.panel", h("summary", "Hints: what you already know of the file"), hintForm);

  const links = h("select", { name: "link" });
  const probeLink = () => (links.value ? probe(`link “${links.value}”`, path(["links", links.value, "probe"]), { link: links.value }) : links.focus());
  const live = h("div.filters", field("Or take the recent input of a running link", links), button("Probe the link", probeLink));

  async function refresh(all) {
    const chosen = wanted ?? links.value;
    show(links, linkOptions(all, chosen, "choose one"));
    if (links.value !== chosen) links.value = chosen;
    wanted = undefined;
    if (hints) return;
    const schema = await schemaOf("links");
    if (hints) return; // another visit was quicker
    format.append(...options(schema.find((key) => key.name === "format").values));
    hints = new KeyForm(schema.filter((key) => probedKeys.includes(key.name) && key.name !== "format"), {}, ["protocol", "frame_length"]);
    hintForm.append(hints.element, h("div.actions", h("button", "Probe with these hints")));
  }

  const element = h("div.view.narrow", dropTarget(zone, probeFile), heading("Probe"), zone, known, live, result);
  return { element, refresh, want: (link) => (wanted = link) };
}

/** Returns the address of the form that gives a link these settings. With no link, it makes a new one. */
export const settingsForm = (settings, link) => href(link ? ["edit", "links", link] : ["edit", "links"], { settings: JSON.stringify(settings) });

function findings(subject, { found, summary, candidates }, { link, file }) {
  const verdict = !found ? lamp("bad", "nothing found") : candidates.length > 1 ? lamp("warn", "undecided") : lamp("good", "found");
  return [
    h("section.panel.card", h("div.head", h("h2", subject), verdict), h("p.reason", summary)),
    ...candidates.map(({ settings, yaml, frames, checked, evidence }, i) =>
      panel(candidates.length > 1 ? `Candidate ${i + 1} of ${candidates.length}` : "Settings",
        [lamp(checked ? "good" : "warn", plural(frames, checked ? "checked frame" : "unchecked frame")),
          file && button("Decode the file", () => askDecodeAnew(settings, file), { class: i === 0 && "primary" }),
          buttonTo(settingsForm(settings, link), link ? "Review these settings" : "Make a link", link && i === 0 && "primary")],
        table([["Key", (e) => e.key, "code"], ["Value", (e) => e.value, "code"], ["Evidence", (e) => e.reason, "prose"]], evidence),
        h("details", h("summary", "As a configuration file"), h("pre", yaml)))),
  ];
}
