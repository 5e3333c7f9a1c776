// The view that takes pasted frames apart.

import { path } from "./address.js";
import { call } from "./api.js";
import { h, show } from "./dom.js";
import { fieldsPanel } from "./fields.js";
import { field, heading, linkOptions, select } from "./parts.js";

export function inspectView() {
  const hex = h("textarea", { name: "hex", rows: 6, required: true, spellcheck: "false", placeholder: "One frame a line, or a hex dump" });
  const protocol = select({ name: "protocol" }, [["", "work it out"], "uslp", "prox1", "tm", "tc", "aos", "raw"]);
  const link = h("select", { name: "link", onchange: () => (protocol.disabled = link.value !== "") });
  const fault = h("p.fault", { role: "alert" });
  const result = h("div.view");

  async function onsubmit(event) {
    event.preventDefault();
    show(fault);
    result.replaceChildren();
    try {
      const { frames } = await call("POST", path("inspect", link.value ? { link: link.value } : { protocol: protocol.value }), { body: hex.value });
      show(result, frames.map((f, i) => fieldsPanel(frames.length > 1 ? `Frame ${i + 1} of ${frames.length}` : "Frame", f, f.frame)));
    } catch (error) {
      show(fault, error.message);
    }
  }

  const form = h("form.panel.editor", { onsubmit }, field("Frames in hex", hex),
    h("div.filters", field("With the parameters of link", link), field("Protocol", protocol), h("button.primary", "Inspect")), fault);
  return { element: h("div.view.narrow", heading("Inspect"), form, result), refresh: (links) => show(link, linkOptions(links, "", "none")) };
}
