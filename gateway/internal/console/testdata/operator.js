// What the tests see of the page, as an operator's eyes would. Nothing here moves the focus or works a control.

window.operator = (() => {
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const topLayer = () => all("dialog[open]").at(-1) ?? document.body;
  const usable = (e) => e.checkVisibility() && !e.disabled && topLayer().contains(e);
  const precedes = (a, b) => Boolean(a.compareDocumentPosition(b) & Node.DOCUMENT_POSITION_FOLLOWING);
  const describe = (e) => e.outerHTML.slice(0, 200);

  // The address changes at once but the view a moment later, and a step in between would act on the old view.
  let turning = false;
  navigation.addEventListener("navigate", (event) => (turning ||= event.hashChange));
  addEventListener("hashchange", () => (turning = false));

  const find = (selector, text) => all(selector).find((e) => (!text || e.innerText === text) && usable(e));

  /** Counts the presses that lead from one element to another over these stops. Backwards is negative. */
  function distance(stops, from, to) {
    const [first, last] = precedes(from, to) ? [from, to] : [to, from];
    const between = stops.filter((e) => precedes(first, e) && precedes(e, last)).length;
    return from === to ? 0 : (between + 1) * (first === from ? 1 : -1);
  }

  function whyUnseen(control) {
    if (!control.matches(":focus-visible") || getComputedStyle(control).outlineStyle === "none") return "has no ring";
    const box = control.getClientRects()[0];
    const seen = [box.top + 4, box.bottom - 4].map((y) => document.elementFromPoint(box.left + box.width / 2, y));
    return seen.some((e) => control.contains(e)) ? "" : "is out of sight";
  }

  /** Returns the keys that lead towards a control. With none, it has the focus, or there is a fault. */
  function wayTo(selector, text) {
    const control = find(selector, text);
    const focus = document.activeElement;
    if (!control) return { missing: true };
    if (focus === document.body) return { fault: "the focus has been lost" };
    if (focus === control) return { fault: whyUnseen(control) && `${describe(control)} ${whyUnseen(control)}` };
    const rows = control.tabIndex < 0 && control.closest("tbody");
    if (rows && rows.contains(focus)) return { arrows: distance(all("button", rows), focus, control) };
    const stops = all("a, button, input, select, textarea, summary, [tabindex]").filter((e) => e.tabIndex >= 0 && usable(e));
    const stop = rows ? stops.find((e) => rows.contains(e)) : control;
    if (!stops.includes(stop)) return { fault: `Tab does not stop at ${describe(control)}` };
    return { tabs: distance(stops, focus, stop), escape: control.matches("header *") && focus.matches("main *") };
  }

  /** Returns how far down a list a value is from the chosen one, or null if it is not offered. */
  function stepsTo(selector, value) {
    const list = find(selector);
    const at = [...list?.options ?? []].findIndex((option) => option.value === value);
    return at < 0 ? null : at - list.selectedIndex;
  }

  /** Resolves to whether a condition comes to hold. In a hurry, it does not wait a second for the console's next refresh. */
  const until = (holds, patience, hurry) => new Promise((resolve) => {
    const end = performance.now() + patience;
    let looks = 0;
    let nextRefresh = 4;
    const look = () => {
      if (!turning && holds()) return resolve(true);
      if (performance.now() > end) return resolve(false);
      looks++;
      if (hurry && looks === nextRefresh) {
        dispatchEvent(new Event("acted"));
        nextRefresh = looks + Math.min(looks + 4, 20);
      }
      setTimeout(look, 40);
    };
    look();
  });

  const shows = (selector, texts) => all(selector).some((e) =>
    e.checkVisibility() && texts.every((text) => (e.innerText ?? e.textContent).replace(/\s+/g, " ").includes(text)));

  return { find, wayTo, stepsTo, until, shows };
})();
