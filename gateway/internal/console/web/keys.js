// A form of keys and values, led by the gateway's own schema. It checks nothing itself: the gateway does, and is shown at the key.

import { Unreachable } from "./api.js";
import { h, show } from "./dom.js";
import { flow } from "./format.js";
import { button, options } from "./parts.js";

let forms = 0;

/** Returns the keys that the entries of a section take. */
export async function schemaOf(section) {
  const all = await fetch("console/keys.json")
    .then((r) => r.json())
    .catch(() => {
      throw new Unreachable("The gateway did not answer.");
    });
  return all[section];
}

const textOf = (value, compound) => (value === undefined ? "" : compound ? flow(value) : String(value));

export class KeyForm {
  #rows = new Map();
  #id = `keys${++forms}`;
  #list = h("div.keys");
  #adder = h("select", { name: "add", "aria-label": "Key to add" });

  /** suggestions maps a key to values worth offering beside the schema's. blank lists keys to show even without a value. */
  constructor(schema, values, blank = [], suggestions = {}) {
    Object.assign(this, { schema, suggestions });
    const add = () => this.#adder.value && this.#add(this.#adder.value).focus();
    this.element = h("div", this.#list, h("div.adder", this.#adder, button("Add key", add)));
    for (const name of new Set([...blank, ...Object.keys(values)])) this.#add(name, values[name]);
    this.#offer();
  }

  /** Returns the keys that have a value, as YAML. */
  yaml() {
    return [...this.#rows]
      .map(([name, { input, compound }]) => {
        const text = compound ? input.value.replace(/^\s*\n|\s+$/g, "") : input.value.trim();
        if (!text) return "";
        if (!compound) return `${name}: ${flow(text)}\n`;
        return /^\s*[[{][^\n]*$/.test(text) ? `${name}: ${text}\n` : `${name}:\n${text.replace(/^/gm, "  ")}\n`;
      })
      .join("");
  }

  /** Returns the text of the keys that have a value. */
  values() {
    return Object.fromEntries(
      [...this.#rows].map(([name, { input }]) => [name, input.value.trim()]).filter(([, text]) => text),
    );
  }

  /** Gives a key another value, or none, unless the operator has changed it. */
  update(name, value) {
    if (!this.#rows.has(name)) return void this.#add(name, value);
    const { input, compound } = this.#rows.get(name);
    if (input.value === input.defaultValue) input.defaultValue = input.value = textOf(value, compound);
  }

  /** Shows a refusal at the key that it names, adding that key if need be, and reports whether it did. With none, it clears the last. */
  blame(problem) {
    const name = problem?.key?.split(".")[0];
    if (!this.#rows.has(name) && this.schema.some((key) => key.name === name)) this.#add(name);
    for (const [key, { input, fault }] of this.#rows) {
      input.ariaInvalid = key === name ? "true" : null;
      show(fault, key === name && problem.message);
    }
    this.#rows.get(name)?.input.focus();
    return this.#rows.has(name);
  }

  #add(name, value) {
    const {
      help = "",
      values = [],
      compound = value instanceof Object,
    } = this.schema.find((key) => key.name === name) ?? {};
    const id = `${this.#id}-${name}`;
    const offered = [...values, ...(this.suggestions[name] ?? [])];
    const text = textOf(value, compound);
    const common = { id, name, spellcheck: "false", autocomplete: "off", "aria-describedby": `${id}-about` };
    const input = compound
      ? h("textarea", { ...common, rows: Math.min(Math.ceil((text.length + 1) / 50), 8) }, text)
      : h("input", { ...common, value: text, list: `${id}-values` });
    const fault = h("p.fault", { role: "alert" });
    const remove = () => {
      row.remove();
      this.#rows.delete(name);
      this.#offer();
      this.#adder.focus();
    };
    const row = h(
      "div.key",
      h("label", { for: id }, name),
      input,
      button("×", remove, { "aria-label": `Remove ${name}` }),
      h("div", { id: `${id}-about` }, h("p.hint", help, values.length > 0 && `: ${values.join(", ")}`), fault),
      h("datalist", { id: `${id}-values` }, options(offered)),
    );
    this.#list.append(row);
    this.#rows.set(name, { input, fault, compound });
    this.#offer();
    return input;
  }

  #offer() {
    const unused = this.schema
      .filter((key) => !this.#rows.has(key.name))
      .toSorted((a, b) => a.name.localeCompare(b.name));
    show(this.#adder, options([["", "another key…"], ...unused.map((key) => [key.name, `${key.name}: ${key.help}`])]));
  }
}
