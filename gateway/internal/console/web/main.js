// Shows the view that the address names, and refreshes it every second.
//
// A view is a function of the address. It returns its element and, if it is live, refresh(links, signal).

import { here, href } from "./address.js";
import { get, Problem, Unreachable } from "./api.js";
import { centresView } from "./centres.js";
import { setClock } from "./clock.js";
import { commandView } from "./command.js";
import * as contact from "./contact.js";
import { h } from "./dom.js";
import { editorView } from "./editor.js";
import { sections } from "./entries.js";
import { eventsView } from "./events.js";
import { inspectView } from "./inspect.js";
import "./keyboard.js";
import { linkView } from "./link.js";
import { linksView } from "./links.js";
import { outputsView } from "./outputs.js";
import { empty } from "./parts.js";
import { passView } from "./pass.js";
import { passesView } from "./passes.js";
import { probeView } from "./probe.js";
import { recordsView } from "./records.js";
import { relayView } from "./relay.js";
import "./theme.js";
import { showAccess } from "./token.js";

const period = 1000; // milliseconds
const deadline = 15_000; // for one refresh, after which it is tried afresh
const main = document.querySelector("main");

const views = new Map(
  Object.entries({
    links: ([name]) => (name === undefined ? linksView() : linkView(name)),
    frames: (_, parameters) => recordsView("frames", parameters),
    packets: (_, parameters) => recordsView("packets", parameters),
    passes: ([id], parameters) => (id === undefined ? passesView(parameters) : passView(id)),
    command: (_, parameters) => commandView(parameters),
    relay: relayView,
    centres: centresView,
    outputs: outputsView,
    events: (_, parameters) => eventsView(parameters),
    probe: (_, parameters) => probeView(parameters),
    inspect: inspectView,
    edit: ([section, name], parameters) =>
      Object.hasOwn(sections, section) ? editorView(section, name, parameters) : nowhere(),
  }),
);

const nowhere = () => ({
  element: empty("There is no such view.", h("a", { href: href("links") }, "Go to the links")),
});

let leaving = new AbortController();
let wake; // ends the pause between refreshes

addEventListener("acted", () => wake?.());

function navigate() {
  const {
    parts: [first = "links", ...rest],
    parameters,
  } = here();
  const view = (views.get(first) ?? nowhere)(rest, parameters);
  for (const a of document.querySelectorAll("header nav a")) {
    a.ariaCurrent = a.hash === href(first === "edit" ? sections[rest[0]]?.tab : first) ? "page" : null;
  }
  document.title = `${first === "passes" && rest[0] ? "pass " : ""}${rest.at(-1) ?? first} · uslpgw`;
  main.replaceChildren(view.element);
  leaving.abort();
  leaving = new AbortController();
  follow(view, leaving.signal);
}

async function follow(view, left) {
  while (!left.aborted) {
    const signal = AbortSignal.any([left, AbortSignal.timeout(deadline)]);
    try {
      const [{ links }] = await Promise.all([get("links", signal), readAccess(signal)]);
      const [trouble] = await Promise.all([health(signal), view.refresh?.(links, signal)]);
      contact.refreshed(trouble);
    } catch (error) {
      // A token that took a while to type outlasts the deadline, and a link may be deleted between two requests.
      if (!signal.aborted && error.status !== 404) contact.failed(error);
      if (!(error instanceof Problem || error instanceof Unreachable || signal.aborted)) reportError(error);
    }
    await pause();
  }
}

/** Waits for the next refresh, which comes at once when the operator has changed something. */
const pause = () =>
  new Promise((resolve) => {
    wake = resolve;
    setTimeout(resolve, period);
  });

async function readAccess(signal) {
  const { time, access } = await get("access", signal);
  setClock(time);
  showAccess(access);
}

const health = (signal) =>
  fetch("healthz", { signal })
    .then((r) => r.json())
    .then(
      (answer) => answer.detail,
      () => null,
    );

addEventListener("hashchange", () => {
  const filter = document.activeElement.closest("[role=search] [name]")?.name;
  for (const dialog of document.querySelectorAll("dialog:not([aria-label=Token])")) dialog.close();
  navigate();
  (main.querySelector(`[role=search] [name="${filter}"]`) ?? main).focus({ preventScroll: true });
  scrollTo(0, 0);
});

// The browser would leave the console to show a file that is dropped beside its target.
for (const kind of ["dragover", "drop"]) {
  addEventListener(kind, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
}

// What sticks to the top of the window must stay below the header, whose height varies.
new ResizeObserver(([{ target }]) =>
  document.documentElement.style.setProperty("--top", `${target.offsetHeight}px`),
).observe(document.querySelector(".top"));

navigate();
main.focus({ preventScroll: true });
