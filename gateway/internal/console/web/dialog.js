// Modal questions.

import { h, show } from "./dom.js";

/** Asks, and resolves to whether act was carried out. What act throws is shown in the dialog, which then stays open. */
export function ask({ title, body, verb, danger = false, act }) {
  const fault = h("p.fault", { role: "alert" });
  const submit = h("button", { class: danger ? "danger" : "primary" }, verb);
  const onsubmit = async (event) => {
    event.preventDefault();
    submit.disabled = true;
    try {
      await act();
      dialog.close("done");
    } catch (error) {
      show(fault, error.message);
    }
    submit.disabled = false;
  };
  const cancel = h("button", { type: "button", autofocus: danger, onclick: () => dialog.close() }, "Cancel");
  const dialog = h("dialog", { "aria-label": title }, h("form", { onsubmit }, h("h2", title), body, fault, h("div.actions", submit, cancel)));
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "done");
    };
  });
}
