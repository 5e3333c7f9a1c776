// The view that adds or changes a link, route or output.

import { path } from "./address.js";
import { call, get } from "./api.js";
import { h, show } from "./dom.js";
import { sections } from "./entries.js";
import { KeyForm, schemaOf } from "./keys.js";
import { button, buttonTo, empty, heading } from "./parts.js";

const firstKeys = { links: ["source", "profile", "protocol"], routes: ["from", "to", "carry"], outputs: ["link", "to", "emit"] };

// The keys that the probe's findings settle: one that they leave out is to have its default.
const probedKeys = ["profile", "format", "modulation", "mode", "conv", "convention", "nrzm", "code", "code_rate", "code_bits", "codewords",
  "interleave", "basis", "randomizer", "marker", "csm", "protocol", "frame_length", "fecf", "scid", "insert_zone", "ocf", "header_check", "segment_header"];

/** name is undefined for a new entry. The parameter settings holds the probe's findings, as JSON. */
export function editorView(section, name, { settings }) {
  const { noun, home } = sections[section];
  const body = h("div");
  let built = false;

  async function refresh(links, signal) {
    if (built) return;
    const [schema, { profiles }, { [section]: entries }] = await Promise.all([schemaOf(section), get("profiles", signal), get(section, signal)]);
    const entry = entries.find((e) => e.name === name);
    built = true;
    if (name !== undefined && !entry) return body.append(empty(`There is no ${noun} “${name}”.`, buttonTo(home(), "Back")));
    const names = links.map((l) => l.name);
    const suggestions = { profile: profiles.map((p) => [p.name, p.about]), report_link: names, from: names, to: section === "routes" ? names : [] };
    const blank = entry ? [] : settings ? ["source"] : firstKeys[section];
    body.append(form(section, entry, new KeyForm(schema, valuesOf(entry, settings, profiles), blank, suggestions)));
  }

  return { element: h("div.view.narrow", heading(name === undefined ? `New ${noun}` : `Edit ${noun} “${name}”`), body), refresh };
}

function valuesOf(entry, settings, profiles) {
  const config = entry?.config ?? {};
  const inherited = profiles.find((p) => p.name === String(config.profile).trim().toLowerCase())?.keys;
  const kept = Object.entries({ ...inherited, ...config }).filter(([key]) => !probedKeys.includes(key));
  try {
    return { ...Object.fromEntries(kept), ...JSON.parse(settings) };
  } catch {
    return config; // there are no findings
  }
}

function form(section, entry, keys) {
  const { noun, home } = sections[section];
  const nameInput = h("input", { id: "entry-name", name: "name", required: true, spellcheck: "false", autocomplete: "off" });
  const fault = h("p.fault", { role: "alert" });
  const save = h("button.primary", entry ? "Apply" : `Add the ${noun}`);
  let text = null; // the box of YAML, once that has taken the place of the keys

  function asText({ target }) {
    text = h("textarea.yaml", { name: "yaml", rows: 14, spellcheck: "false", "aria-label": "Keys, as YAML" }, keys.yaml());
    keys.element.replaceWith(text);
    target.remove();
    text.focus();
  }

  async function onsubmit(event) {
    event.preventDefault();
    const name = entry?.name ?? nameInput.value.trim();
    save.disabled = true;
    show(fault);
    keys.blame(null);
    try {
      if (!entry) await checkNew(section, name);
      await call("PUT", path([section, name]), { body: (text?.value ?? keys.yaml()) || "{}" });
      location.hash = home(name);
    } catch (error) {
      if (text || !keys.blame(error)) show(fault, error.message);
    }
    save.disabled = false;
  }

  return h("form.panel.editor", { onsubmit },
    !entry && h("div.key", h("label", { for: nameInput.id }, "Name"), nameInput), keys.element, fault,
    h("p.hint", entry && `A change restarts this ${noun} and no other. `, "A key left empty takes its default. The change is stored by the gateway; its configuration file is not rewritten."),
    h("div.actions", save, buttonTo(home(entry?.name), "Cancel"), button("Edit as YAML", asText)));
}

/** Refuses a name that cannot be part of a URL, or that would replace another entry unasked. */
async function checkNew(section, name) {
  if (/\/|^\.{0,2}$/.test(name)) throw new Error("A name cannot be empty, be only dots, or hold a /; choose another.");
  const { [section]: entries } = await get(section);
  if (entries.some((e) => e.name === name)) throw new Error(`The name “${name}” is taken; choose another, or edit that ${sections[section].noun}.`);
}
