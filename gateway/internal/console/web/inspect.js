// The view that takes pasted frames apart.

import { path } from "./address.js";
import { call } from "./api.js";
import { h, show } from "./dom.js";
import { fieldsPanel } from "./fields.js";
import { field, heading, linkOptions, select } from "./parts.js";

export function inspectView() {
  const hex = h("textarea", {
    name: "hex",
    rows: 6,
    required: true,
    spellcheck: "false",
    placeholder: "One frame a line, or a hex dump",
  });
  const protocol = select({ name: "protocol" }, [["", "work it out"], "uslp", "prox1", "tm", "tc", "aos", "raw"]);
  const link = h("select", { name: "link", onchange: () => (protocol.disabled = link.value !== "") });
  const fault = h("p.fault", { role: "alert" });
  const result = h("div.view");

  async function onsubmit(event) {
    event.preventDefault();
    show(fault);
    hex.ariaInvalid = null;
    result.replaceChildren();
    try {
      const { frames } = await call(
        "POST",
        path("inspect", link.value ? { link: link.value } : { protocol: protocol.value }),
        { body: hex.value },
      );
      show(
        result,
        frames.map((f, i) =>
          fieldsPanel(frames.length > 1 ? `Frame ${i + 1} of ${frames.length}` : "Frame", f, f.frame),
        ),
      );
    } catch (error) {
      show(fault, error.message);
      if (![400, 413].includes(error.status)) return;
      hex.ariaInvalid = "true";
      hex.focus();
    }
  }

  const form = h(
    "form.panel.editor",
    { onsubmit },
    field("Frames in hex", hex),
    fault,
    h(
      "div.filters",
      field("With the parameters of link", link),
      field("Protocol", protocol),
      h("button.primary", "Inspect"),
    ),
  );
  return {
    element: h("div.view.narrow", heading("Inspect"), form, result),
    refresh: (links) => show(link, linkOptions(links, "", "none")),
  };
}
