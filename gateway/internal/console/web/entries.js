// Editing and deleting, as every kind of entry offers them.

import { href, path } from "./address.js";
import { unlessChanged } from "./api.js";
import { h } from "./dom.js";
import { askFirst } from "./effects.js";
import { button, buttonTo, lamp } from "./parts.js";

export const sections = {
  links: { noun: "link", tab: "links", home: (name) => href(name === undefined ? "links" : ["links", name]) },
  routes: { noun: "route", tab: "relay", home: () => href("relay") },
  outputs: { noun: "output", tab: "outputs", home: () => href("outputs") },
  sle: { noun: "SLE instance", tab: "centres", home: () => href("centres") },
};

/** Says why a name cannot be part of a URL, or returns false. */
export const badName = (name) =>
  /\/|^\.{0,2}$/.test(name) && "A name cannot be empty, be only dots, or hold a /; choose another.";

export function entryButtons(section, entry) {
  const { name } = entry;
  const { noun, home } = sections[section];
  const remove = async () => {
    const question = { title: `Delete ${noun} “${name}”?`, verb: "Delete", options: unlessChanged(entry) };
    if (await askFirst("DELETE", path([section, name]), question)) location.hash = home();
  };
  return [buttonTo(href(["edit", section, name]), "Edit"), button("Delete", remove)];
}

/** Reports whether an entry could not start. Its status then has only the problem. */
export const failed = ({ status }) => status.state === "failed";

export const failedCard = (section, entry) =>
  h(
    "section.panel.card",
    { "data-key": entry.name },
    h("div.head", h("h2", entry.name), lamp("bad", "could not start"), h("div.tools", entryButtons(section, entry))),
    h("p.reason.bad", entry.status.problem),
    h("p.hint", "The gateway keeps trying."),
  );
