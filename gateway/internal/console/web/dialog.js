// Modal questions.

import { h, show } from "./dom.js";

const typingPause = 300; // milliseconds; half a value is not yet a mistake

let firstClicked = null; // the dialog in which the latest run of clicks began

/** The second half of a double click that closed a dialog must not work what lies under it, or take the focus away. */
function dropStrayClick(event) {
  if (event.detail === 1) firstClicked = event.target.closest("dialog");
  if (event.detail < 2 || !firstClicked || firstClicked.open) return;
  event.preventDefault();
  event.stopPropagation();
}

addEventListener("mousedown", dropStrayClick, { capture: true });
addEventListener("click", dropStrayClick, { capture: true });

/** Has the view refreshed at once. */
export const acted = () => dispatchEvent(new Event("acted"));

/**
 * Asks, and resolves to whether act was carried out. What act throws is shown in the dialog, which then stays open.
 *
 * preview resolves to what the act would do, and the act waits for it. It is asked again when a control of the body changes.
 * With no act, the dialog only shows its preview.
 * blame may show an error at its field, and reports whether it did.
 * A second question is dropped while one is open, unless it is nested in the first.
 */
export function ask({ title, body, verb, danger = false, nested = false, preview, blame, act }) {
  if (!nested && document.querySelector("dialog[open]")) return Promise.resolve(false);
  const foreseen = h("div.foreseen", { "aria-live": "polite" });
  const fault = h("p.fault", { role: "alert" });
  // The second half of a double click that opened the dialog must not answer it.
  const onclick = (event) => {
    if (event.detail > 1) event.preventDefault();
  };
  const submit = h("button", { class: danger ? "danger" : "primary", onclick }, verb);
  const cancel = h(
    "button",
    { type: "button", autofocus: danger, onclick: (event) => event.detail > 1 || dialog.close() },
    act ? "Cancel" : "Close",
  );
  let acting = false;
  let uncertain = false; // the act may have been carried out, so it must not be tried again
  let previews = 0;

  const report = (error) => show(fault, !blame?.(error) && error?.message);

  async function foresee(event) {
    const turn = ++previews;
    submit.disabled = true;
    show(foreseen, h("p.hint", "Asking the gateway what this would do…"));
    if (event?.target.matches("input")) await new Promise((resolve) => setTimeout(resolve, typingPause));
    if (turn !== previews) return;
    const { effects, error } = await preview().then(
      (effects) => ({ effects }),
      (error) => ({ error }),
    );
    if (turn !== previews) return;
    foreseen.replaceChildren();
    show(foreseen, effects);
    report(error);
    submit.disabled = uncertain || error !== undefined;
  }

  async function onsubmit(event) {
    event.preventDefault();
    if (acting || submit.disabled) return;
    acting = submit.disabled = cancel.disabled = true;
    try {
      await act();
      dialog.close("done");
      acted();
    } catch (error) {
      uncertain = error.uncertain === true;
      acting = cancel.disabled = false;
      submit.disabled = uncertain;
      report(error);
      (dialog.querySelector("[aria-invalid]") ?? cancel).focus();
    }
  }

  function oncancel(event) {
    if (acting) event.preventDefault();
  }

  const dialog = h(
    "dialog",
    { "aria-label": title, oncancel },
    h(
      "form",
      { onsubmit, oninput: preview && foresee },
      h("h2", title),
      body,
      preview && foreseen,
      fault,
      h("div.actions", act && submit, cancel),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
  if (preview) foresee();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "done");
    };
  });
}
