// What makes the console workable by keys: the focus is never lost, long lists take the arrows, and Escape leads to the views.

import { h } from "./dom.js";

const topLayer = () => [...document.querySelectorAll("dialog[open]")].at(-1) ?? document.body;
const usable = (element) => element.checkVisibility() && !element.disabled;

// For the page and for each dialog: the element that last had the focus there, and then its ancestors.
const trails = new WeakMap();

addEventListener("focusin", (event) => {
  const trail = event.composedPath().filter((node) => node instanceof Element);
  trails.set(event.target.closest("dialog") ?? document.body, trail);
});

/** When the control with the focus goes or is disabled, gives the focus to the box that held it. Tab then goes on from there. */
function keepFocus(changes) {
  const [control, ...ancestors] = trails.get(topLayer()) ?? [];
  if (!control || ![control, document.body].includes(document.activeElement)) return;
  if (usable(control)) {
    // The browser's own return of the focus fails if the control could not take it just as the dialog closed.
    const dialogClosed = changes.some(({ target }) => target instanceof HTMLDialogElement && !target.open);
    if (dialogClosed) control.focus({ preventScroll: true });
    return;
  }
  const box = ancestors.find((element) => element.matches(".panel, dialog, main") && usable(element));
  if (!box) return;
  box.tabIndex = -1;
  box.focus({ preventScroll: true });
}

new MutationObserver(keepFocus).observe(document.body, {
  subtree: true,
  childList: true,
  attributeFilter: ["disabled", "open"],
});

/** Returns the button of a row in a list of the class stepped. Tab stops at one of them, and the arrows go on from there. */
export const rowButton = (isStop, text, attributes) =>
  h("button.plain", { type: "button", tabindex: isStop ? 0 : -1, ...attributes }, text);

function step(event) {
  const buttons = [...event.target.closest("tbody").querySelectorAll("button")];
  const at = buttons.indexOf(event.target);
  const next = buttons[{ ArrowUp: at - 1, ArrowDown: at + 1, Home: 0, End: buttons.length - 1 }[event.key]];
  if (!next) return;
  event.preventDefault();
  next.focus();
  if (next.ariaExpanded === null) next.click(); // passing over a group must not fold it
}

addEventListener("keydown", (event) => {
  const inDialog = topLayer() !== document.body;
  if (event.target.matches(".stepped button")) step(event);
  // A key that is held down must not answer the dialog that it opened, nor open it again.
  if (event.key === "Enter" && event.repeat && !event.target.matches("textarea")) event.preventDefault();
  if (event.key === "Escape" && !inDialog)
    (document.querySelector("nav [aria-current]") ?? document.querySelector("nav a")).focus();
});
