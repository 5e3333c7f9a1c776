// Editing and deleting, as links, routes and outputs all offer them.

import { href, path } from "./address.js";
import { call } from "./api.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { button, buttonTo, lamp } from "./parts.js";

export const sections = {
  links: { noun: "link", home: (name) => href(name === undefined ? "links" : ["links", name]), loss: "It stops receiving and sending at once. The frames that it stored stay." },
  routes: { noun: "route", home: () => href("relay"), loss: "What is still queued for it will not be forwarded." },
  outputs: { noun: "output", home: () => href("outputs"), loss: "What it has not yet sent will not be sent." },
};

export function entryButtons(section, name) {
  const { noun, home, loss } = sections[section];
  const remove = async () => {
    const act = () => call("DELETE", path([section, name]));
    if (await ask({ title: `Delete ${noun} “${name}”?`, body: h("p", loss), verb: "Delete", danger: true, act })) location.hash = home();
  };
  return [buttonTo(href(["edit", section, name]), "Edit"), button("Delete", remove)];
}

/** Reports whether an entry could not start. Its status then has only the problem. */
export const failed = ({ status }) => status.state === "failed";

export const failedCard = (section, { name, status }) => h("section.panel.card", { "data-key": name },
  h("div.head", h("h2", name), lamp("bad", "could not start"), h("div.tools", entryButtons(section, name))),
  h("p.reason.bad", status.problem), h("p.hint", "The gateway keeps trying."));
