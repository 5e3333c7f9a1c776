// Draws a frame field by field, under its octets. Choosing a field marks its octets.

import { h, show } from "./dom.js";
import { count, plural } from "./format.js";
import { rowButton } from "./keyboard.js";
import { lamp, panel } from "./parts.js";

const mostFields = 2000;
const unfolded = 3; // packets whose fields are shown from the start

/** explanation is the gateway's, of the octets in hex. */
export function fieldsPanel(title, { summary, guesses, violations, fields }, hex) {
  const parts = partsOf(fields.slice(0, mostFields));
  const folded = new Set(
    parts.filter((p) => /^packet/.test(p.name) && !p.fields.some((f) => f.violation)).slice(unfolded),
  );
  let chosen = null;

  function choose(field, event) {
    const target = event.currentTarget.closest(".panel");
    chosen = field;
    redraw(target);
    const mark = target.querySelector("mark");
    const start = mark?.getClientRects()[0];
    if (!start) return;
    const dump = mark.closest("pre");
    const { top, left } = dump.getBoundingClientRect();
    dump.scrollBy(start.left - left - dump.clientWidth / 2, start.top - top - 28);
  }

  function fold(part, event) {
    if (!folded.delete(part)) folded.add(part);
    redraw(event.currentTarget.closest(".panel"));
  }

  const inSight = (field) => parts.some((part) => !folded.has(part) && part.fields.includes(field));
  const rows = (part, i) => [
    h(
      "tr.group",
      { "data-key": `${i}`, onclick: (event) => fold(part, event) },
      h(
        "td",
        { colspan: 4 },
        rowButton(i === 0 && !inSight(chosen), part.name, { "aria-expanded": String(!folded.has(part)) }),
      ),
    ),
    !folded.has(part) &&
      part.fields.map((f, j) =>
        h(
          "tr",
          { "data-key": `${i}.${j}`, class: f === chosen && "chosen", onclick: (event) => choose(f, event) },
          h("td", rowButton(f === chosen, f.name)),
          h("td.number", f.width),
          h("td.value", f.value),
          h(
            "td.meaning",
            f.meaning,
            f.violation && h("div", lamp("bad", f.violation)),
            f === chosen && h("div.hint", position(f)),
          ),
        ),
      ),
  ];

  const draw = () =>
    panel(
      title,
      violations > 0 && lamp("bad", plural(violations, "violation")),
      h("p.reason", summary),
      h(
        "ul.guesses",
        guesses.map((text) => h("li", `Guessed: ${text}`)),
      ),
      hexDump(hex, chosen),
      h(
        "div.scroll.fields.stepped",
        h(
          "table",
          h("thead", h("tr", h("th", "Field"), h("th.number", "Bits"), h("th", "Value"), h("th", "Meaning"))),
          h("tbody", parts.map(rows)),
        ),
      ),
      fields.length > mostFields &&
        h("p.hint", `${count(fields.length - mostFields)} more fields are not shown; uslpgw inspect prints them all.`),
    );

  // A refresh keeps the element that is on the page, so that is found from the event.
  const redraw = (target) => show(target, [...draw().childNodes]);
  return draw();
}

const position = ({ offset, bits }) => `from bit ${count(offset)}${bits ? `: ${bits}` : ""}`;

function partsOf(fields) {
  const parts = [];
  for (const field of fields) {
    if (parts.at(-1)?.name !== field.part) parts.push({ name: field.part, fields: [] });
    parts.at(-1).fields.push(field);
  }
  return parts;
}

const longestDump = 65_544; // octets

/** Returns octets in lines of 16, with those of a field marked. */
export function hexDump(hex, field) {
  const octets = hex.slice(0, 2 * longestDump).match(/../g) ?? [];
  const lines = [];
  for (let at = 0; at < octets.length; at += 16)
    lines.push(`${at.toString(16).padStart(4, "0")}  ${octets.slice(at, at + 16).join(" ")}\n`);
  const text = lines.join("") + (hex.length > 2 * longestDump ? "…" : "");
  if (!field?.width) return h("pre.dump", { tabindex: 0 }, text);
  const place = (octet) => Math.floor(octet / 16) * lines[0].length + 6 + 3 * (octet % 16);
  const [from, to] = [place(field.offset >> 3), place((field.offset + field.width - 1) >> 3) + 2];
  return h("pre.dump", { tabindex: 0 }, text.slice(0, from), h("mark", text.slice(from, to)), text.slice(to));
}
