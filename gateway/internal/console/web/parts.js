// The pieces that the views are made of.

import { href } from "./address.js";
import { h } from "./dom.js";
import { count, instant } from "./format.js";

/** Returns a state in words, with a mark whose colour and shape go by tone: good, warn, bad or off. */
export const lamp = (tone, text) => h("span.lamp", { class: tone }, text);

/** Returns a count that is marked unless it is zero. */
export const loss = (n) => h("span", { class: n > 0 && "warn" }, count(n));

/** Returns a titled box. tools go at the right of its title. */
export const panel = (title, tools, ...body) =>
  h(
    "section.panel",
    { "data-key": title, "aria-label": title },
    h("div.head", h("h2", title), h("div.tools", tools)),
    body,
  );

export const heading = (title, ...tools) => h("div.heading", h("h1", title), h("div.tools", tools));

/** Says why there is nothing to show, and what to do. */
export const empty = (text, ...more) => h("div.empty", h("p", text), more.length > 0 && h("div.actions", more));

export const linkTo = (name) => h("a", { href: href(["links", name]), title: name }, name);

export const buttonTo = (address, text, kind) => h("a.button", { href: address, class: kind, "data-key": text }, text);

/** Its text is its key, so that a refresh never turns the button with the focus into another. */
export const button = (text, onclick, attributes = {}) =>
  h("button", { type: "button", onclick, "data-key": text, ...attributes }, text);

/** Returns a button that asks for a file. */
export const fileButton = (text, take) =>
  button(text, () =>
    h("input", { type: "file", onchange: ({ target }) => target.files.length > 0 && take(target.files[0]) }).click(),
  );

/** Says when an entry's counters began. */
export const countsSince = ({ started }) => `counts since ${instant(started)} UTC`;

/** Returns labelled figures. Each is [label, value, tone], or false. */
export const readouts = (...figures) =>
  h(
    "dl.readouts",
    figures.filter(Boolean).map(([label, value, tone]) => h("div", h("dt", label), h("dd", { class: tone }, value))),
  );

/**
 * Returns a table. A column is [title, cell, class], or false. attributes gives those of a row.
 * In a narrow window a row wraps, and each cell shows its title.
 */
export function table(columns, rows, attributes = () => ({})) {
  const shown = columns.filter(Boolean);
  const cellOf =
    (row) =>
    ([title, cell, kind]) =>
      h("td", { class: kind, "data-title": typeof title === "string" && title }, cell(row));
  return h(
    "div.scroll",
    h(
      "table.wrapping",
      h(
        "thead",
        h(
          "tr",
          shown.map(([title, , kind]) => h("th", { class: kind, scope: "col" }, title)),
        ),
      ),
      h(
        "tbody",
        rows.map((row) => h("tr", attributes(row), shown.map(cellOf(row)))),
      ),
    ),
  );
}

/** Returns the attributes with which an element takes a dropped file. zone is marked while one is over it. */
export function dropTarget(zone, take) {
  const drag = (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    zone.classList.toggle("over", event.type === "dragover");
    if (event.type === "drop" && event.dataTransfer.files.length > 0) take(event.dataTransfer.files[0]);
  };
  return { ondragover: drag, ondragleave: drag, ondrop: drag };
}

/** Returns a labelled control. */
export const field = (label, control) => h("label.field", label, control);

/** Returns a list to choose from. A choice is a value, or [value, text]. */
export const select = (attributes, choices, chosen) => h("select", attributes, options(choices, chosen));

export const options = (choices, chosen) =>
  choices
    .map((c) => (Array.isArray(c) ? c : [c, c]))
    .map(([value, text]) => h("option", { value, selected: value === chosen, "data-key": value }, text));

/** Returns the choices of a list of links, which keeps the chosen one even when that is no longer running. */
export const linkOptions = (links, chosen, any) =>
  options([["", any], ...new Set([chosen, ...links.map((l) => l.name)].filter(Boolean).sort())], chosen);
