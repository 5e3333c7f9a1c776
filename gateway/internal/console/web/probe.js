// The view that works out a link's settings from a file.

import { href, path } from "./address.js";
import { call } from "./api.js";
import { h, show } from "./dom.js";
import { flow, plural, si } from "./format.js";
import { schemaOf } from "./keys.js";
import { buttonTo, field, heading, lamp, options, panel, table } from "./parts.js";

const most = 32 << 20; // octets sent; the probe reads no more than this of a file

export function probeView() {
  const result = h("div.view", { "aria-live": "polite" });
  let file = null;
  let running = new AbortController();

  async function probe(chosen = file) {
    if (!(file = chosen)) return;
    running.abort();
    const { signal } = (running = new AbortController());
    const part = file.size > most ? `the first ${si(most, "B")} of ${file.name}` : `${file.name} (${si(file.size, "B")})`;
    show(result, h("div.panel.empty", h("p", `Probing ${part}…`), h("progress")));
    const shown = await call("POST", path("probe", { name: file.name, format: format.value }), { body: file.slice(0, most), signal })
      .then((answer) => findings(part, answer), (error) => h("p.fault", `${file.name}: ${error.message}`));
    if (!signal.aborted) result.replaceChildren(...[shown].flat());
  }

  const format = h("select", { name: "format", onchange: () => probe() }, options([["", "work it out"]]));
  const input = h("input", { type: "file", name: "file", onchange: () => probe(input.files[0]) });
  const hover = (over) => (event) => {
    event.preventDefault();
    zone.classList.toggle("over", over);
    if (event.type === "drop") probe(event.dataTransfer.files[0]);
  };
  const zone = h("div.drop", h("p", h("strong", "Drop a file of symbols, CADUs or frames here.")),
    h("p.hint", "The probe finds the format, coding and frame layout from the data alone. The file goes to this gateway and is not kept."),
    h("div.filters", field("Or choose one", input), field("Sample format", format)));

  async function refresh() {
    if (format.length === 1) format.append(...options((await schemaOf("links")).find((key) => key.name === "format").values));
  }
  return { element: h("div.view.narrow", { ondragover: hover(true), ondragleave: hover(false), ondrop: hover(false) }, heading("Probe"), zone, result), refresh };
}

function findings(part, { found, summary, candidates }) {
  const list = candidates ?? [];
  return [
    h("section.panel.card", h("div.head", h("h2", part), found ? lamp("good", "found") : list.length > 0 ? lamp("warn", "undecided") : lamp("bad", "nothing found")),
      h("p.reason", summary)),
    ...list.map(({ settings, yaml, frames, evidence }, i) =>
      panel(list.length > 1 ? `Candidate ${i + 1} of ${list.length}` : "Settings",
        [h("span.hint", plural(frames, "frame")), buttonTo(href(["edit", "links"], { settings: JSON.stringify(settings) }), "Make a link", i === 0 && "primary")],
        table([["Key", (e) => e.key, "code"], ["Value", (e) => (e.value instanceof Object ? flow(e.value) : e.value), "code"], ["Evidence", (e) => e.reason, "prose"]], evidence ?? []),
        h("details", h("summary", "As a configuration file"), h("pre", yaml)))),
  ];
}
