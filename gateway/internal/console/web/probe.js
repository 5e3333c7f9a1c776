// The view that works out a link's settings, from a file or from a running link's recent input.

import { href, path } from "./address.js";
import { call } from "./api.js";
import { h, show } from "./dom.js";
import { plural, si } from "./format.js";
import { schemaOf } from "./keys.js";
import { button, buttonTo, field, heading, lamp, linkOptions, options, panel, table } from "./parts.js";

const most = 64 << 20; // octets that the gateway takes

/** The parameter link chooses a running link. */
export function probeView({ link: chosen = "" }) {
  const result = h("div.view", { "aria-live": "polite" });
  let running = new AbortController();
  let file = null;
  addEventListener("hashchange", () => running.abort(), { once: true });

  async function probe(subject, address, { body, link }) {
    running.abort();
    const { signal } = (running = new AbortController());
    result.replaceChildren(h("div.panel.empty", h("p", `Probing ${subject}…`), h("progress")));
    const shown = await call("POST", address, { body, signal })
      .then((report) => findings(subject, report, link), (error) => [h("p.fault", `${subject}: ${error.message}`)]);
    if (!signal.aborted) result.replaceChildren(...shown);
  }

  function probeFile(given) {
    if (!(file = given ?? file)) return;
    const subject = file.size > most ? `the first ${si(most, "B")} of ${file.name}` : `${file.name} (${si(file.size, "B")})`;
    probe(subject, path("probe", { name: file.name, format: format.value }), { body: file.slice(0, most) });
  }

  const format = h("select", { name: "format", onchange: () => probeFile() }, options([["", "work it out"]]));
  const input = h("input", { type: "file", name: "file", onchange: () => probeFile(input.files[0]) });
  const zone = h("div.drop", h("p", h("strong", "Drop a file of symbols, CADUs or frames here.")),
    h("p.hint", "The probe finds the format, coding and frame layout from the data alone. The file goes to this gateway and is not kept."),
    h("div.filters", field("Or choose one", input), field("Sample format", format)));
  const drag = (event) => {
    event.preventDefault();
    zone.classList.toggle("over", event.type === "dragover");
    if (event.type !== "drop" || event.dataTransfer.files.length === 0) return;
    input.value = ""; // or it would name a file that the result is not of
    probeFile(event.dataTransfer.files[0]);
  };

  const links = h("select", { name: "link" });
  const probeLink = () => (links.value ? probe(`link “${links.value}”`, path(["links", links.value, "probe"]), { link: links.value }) : links.focus());
  const live = h("div.filters", field("Or take the recent input of a running link", links), button("Probe the link", probeLink));

  async function refresh(all) {
    show(links, linkOptions(all, chosen, "choose one"));
    if (format.length === 1) format.append(...options((await schemaOf("links")).find((key) => key.name === "format").values));
  }
  return { element: h("div.view.narrow", { ondragover: drag, ondragleave: drag, ondrop: drag }, heading("Probe"), zone, live, result), refresh };
}

/** Returns the address of the form that gives a link these settings. With no link, it makes a new one. */
export const settingsForm = (settings, link) => href(link ? ["edit", "links", link] : ["edit", "links"], { settings: JSON.stringify(settings) });

function findings(subject, { found, summary, candidates }, link) {
  const verdict = !found ? lamp("bad", "nothing found") : candidates.length > 1 ? lamp("warn", "undecided") : lamp("good", "found");
  return [
    h("section.panel.card", h("div.head", h("h2", subject), verdict), h("p.reason", summary)),
    ...candidates.map(({ settings, yaml, frames, checked, evidence }, i) =>
      panel(candidates.length > 1 ? `Candidate ${i + 1} of ${candidates.length}` : "Settings",
        [lamp(checked ? "good" : "warn", plural(frames, checked ? "checked frame" : "unchecked frame")),
          buttonTo(settingsForm(settings, link), link ? "Review these settings" : "Make a link", i === 0 && "primary")],
        table([["Key", (e) => e.key, "code"], ["Value", (e) => e.value, "code"], ["Evidence", (e) => e.reason, "prose"]], evidence),
        h("details", h("summary", "As a configuration file"), h("pre", yaml)))),
  ];
}
