// The view that adds or changes a link, route, output or SLE instance.

import { path } from "./address.js";
import { call, get } from "./api.js";
import { ask } from "./dialog.js";
import { h, show } from "./dom.js";
import { dryRun, effectList } from "./effects.js";
import { badName, sections } from "./entries.js";
import { withFindings } from "./findings.js";
import { flow } from "./format.js";
import { KeyForm, schemaOf } from "./keys.js";
import { button, buttonTo, empty, heading } from "./parts.js";

const firstKeys = {
  links: ["source", "profile", "protocol"],
  routes: ["from", "to", "carry"],
  outputs: ["link", "to", "emit"],
  sle: ["listen", "instance", "link", "id", "peer"],
};

/** name is undefined for a new entry. The parameter settings holds the probe's findings, as JSON. */
export function editorView(section, name, { settings }) {
  const { noun, home } = sections[section];
  const body = h("div.view");
  let built = false;

  async function refresh(links, signal) {
    if (built) return;
    const [schema, { profiles }, { [section]: entries }] = await Promise.all([
      schemaOf(section),
      get("profiles", signal),
      get(section, signal),
    ]);
    const entry = entries.find((e) => e.name === name);
    built = true;
    if (name !== undefined && !entry)
      return body.append(empty(`There is no ${noun} “${name}”.`, buttonTo(home(), "Back")));
    const names = links.map((l) => l.name);
    const suggestions = {
      profile: profiles.map((p) => [p.name, p.about]),
      link: names,
      report_link: names,
      from: names,
      to: section === "routes" ? names : [],
    };
    const blank = entry ? [] : settings ? ["source"] : firstKeys[section];
    const values = valuesOf(entry, settings, profiles, schema);
    show(
      body,
      entry && findingsNote(entry.config, values),
      form(section, entry, new KeyForm(schema, values, blank, suggestions)),
    );
  }

  return {
    element: h("div.view.narrow", heading(name === undefined ? `New ${noun}` : `Edit ${noun} “${name}”`), body),
    refresh,
  };
}

function valuesOf(entry, settings, profiles, schema) {
  const config = entry?.config ?? {};
  const inherited = profiles.find((p) => p.name === String(config.profile).trim().toLowerCase())?.keys;
  try {
    return withFindings({ ...inherited, ...config }, JSON.parse(settings), schema);
  } catch {
    return config; // there are no findings
  }
}

const said = (config, key) => (key in config ? flow(config[key]) : "not given");

const changedKeys = (before, after) =>
  Object.keys({ ...before, ...after }).filter((key) => said(before, key) !== said(after, key));

/** Says what the probe's findings do to a link that its form does not show. */
function findingsNote(config, values) {
  const removed = Object.keys(config)
    .filter((key) => !(key in values))
    .map((key) => `${key}: ${said(config, key)}`);
  const changesSink = config.sink && !config.transmit?.profile && changedKeys(config, values).length > 0;
  const notes = [
    removed.length > 0 && `The probe's findings take these keys off the link: ${removed.join("; ")}.`,
    changesSink && "The link sends with these keys too, except where it has others under transmit.",
  ].filter(Boolean);
  return notes.length > 0 && h("p.panel.reason", h("span.warn", notes.join(" ")));
}

/** entry is what the form began from. An edit is refused if the gateway no longer has just that. */
function form(section, entry, keys) {
  const { noun, home } = sections[section];
  const nameInput = h("input", {
    id: "entry-name",
    name: "name",
    required: true,
    spellcheck: "false",
    autocomplete: "off",
  });
  const nameFault = h("p.fault", { role: "alert" });
  const fault = h("p.fault", { role: "alert" });
  const conflict = h("div.conflict", { role: "alert" });
  const save = h("button.primary", entry ? "Apply" : `Add the ${noun}`);
  let text = null; // the box of YAML, once that has taken the place of the keys
  let saving = false;

  function asText({ target }) {
    text = h(
      "textarea.yaml",
      { name: "yaml", rows: 14, spellcheck: "false", "aria-label": "Keys, as YAML" },
      keys.yaml(),
    );
    keys.element.replaceWith(text);
    target.remove();
    text.focus();
  }

  async function apply(name) {
    const address = path([section, name]);
    const body = (text ? unwrapped(section, text.value) : keys.yaml()) || "{}";
    const options = { body, headers: entry ? { "If-Match": entry.etag } : { "If-None-Match": "*" } };
    const { effects } = await dryRun("PUT", address, options);
    const radiates = !entry && /\bsink\b/.test(body);
    const act = () => call("PUT", address, options);
    if (!radiates && effects.every((e) => e.action === "create")) return act();
    const warning = radiates && h("p", "The link has a sink, so it may begin to radiate at once.");
    return ask({
      title: `${entry ? "Change" : "Add"} ${noun} “${name}”?`,
      body: [effectList(effects), warning],
      verb: save.textContent,
      danger: true,
      act,
    });
  }

  async function explainConflict(name) {
    const current = (await get(section))[section].find((e) => e.name === name);
    if (!current)
      return show(
        conflict,
        h("p.fault", `Nothing was changed: someone has deleted this ${noun} since you opened the form.`),
      );
    const changed = changedKeys(entry.config, current.config);
    const goOn = () => {
      for (const key of changed) keys.update(key, current.config[key]);
      entry = current;
      show(conflict);
      save.focus();
    };
    show(
      conflict,
      h(
        "p.fault",
        `Nothing was changed: someone has edited this ${noun} since you opened the form.`,
        changed.map((key) => `\n${key} was ${said(entry.config, key)}, and is now ${said(current.config, key)}`),
      ),
      button(text ? "I have put their changes in my text" : "Take in their changes, and keep mine", goOn),
    );
  }

  function blameName(message) {
    nameInput.ariaInvalid = message ? "true" : null;
    show(nameFault, message);
    if (message) nameInput.focus();
  }

  async function onsubmit(event) {
    event.preventDefault();
    if (saving) return;
    const name = entry?.name ?? nameInput.value.trim();
    show(fault);
    show(conflict);
    keys.blame(null);
    blameName(badName(name));
    if (badName(name)) return;
    saving = true;
    try {
      if (await apply(name)) location.hash = home(name);
    } catch (error) {
      if (error.status === 412 && entry) await explainConflict(name).catch(() => show(fault, error.message));
      else if (error.status === 412) blameName(`The name “${name}” is taken; choose another, or edit that ${noun}.`);
      else if (text || !keys.blame(error)) show(fault, error.message);
      if (error.status === 400) text?.focus();
    }
    saving = false;
  }

  return h(
    "form.panel.editor",
    { onsubmit },
    !entry && h("div.key", h("label", { for: nameInput.id }, "Name"), nameInput, h("div", nameFault)),
    keys.element,
    fault,
    conflict,
    h(
      "p.hint",
      "A key left empty takes its default. The change is stored by the gateway; its configuration file is not rewritten.",
    ),
    h("div.actions", save, buttonTo(home(entry?.name), "Cancel"), button("Edit as YAML", asText)),
  );
}

/** Takes the keys out of a configuration file with one entry, such as the probe writes. Each line keeps its number. */
function unwrapped(section, yaml) {
  const heads = new RegExp(`^((?:[ \\t]*(?:#.*)?\\n)*)${section}:[ \\t]*\\n( +)[^\\s#].*:[ \\t]*\\n`).exec(yaml);
  if (!heads) return yaml;
  const [whole, comments, indent] = heads;
  const rest = yaml.slice(whole.length);
  const hasOthers = new RegExp(`^ {0,${indent.length}}[^\\s#]`, "m").test(rest);
  return hasOthers ? yaml : `${comments}\n\n${rest}`;
}
