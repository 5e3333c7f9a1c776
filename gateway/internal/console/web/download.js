// Saves stored frames or packets as a file, after saying what it will hold.

import { path } from "./address.js";
import { download } from "./api.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { count, plural, si } from "./format.js";
import { field, select } from "./parts.js";
import { Tally } from "./tally.js";

const mostRequests = 10; // for one count
const mostHeld = 200e6; // octets; the browser saves a larger file by itself, where it can

const forms = [
  ["frames", "as received"],
  ["uslp", "as USLP"],
];
const outputs = [
  ["hex", "hex, one a line"],
  ["bin", "octets, back to back"],
  ["jsonl", "JSON lines"],
  ["kiss", "KISS"],
  ["pcapng", "pcapng, for Wireshark"],
];

/** Resolves to a sentence on what was saved, or to "". */
export async function askDownload(log, filters) {
  const emit = select({ name: "emit" }, forms);
  const output = select({ name: "output" }, outputs);
  const query = () => ({ ...filters, emit: log === "frames" ? emit.value : undefined });
  const given = Object.entries(filters)
    .map(([key, value]) => `${key} ${value}`)
    .join(", ");
  let tally;
  let outcome = "";

  async function preview() {
    const counted = (tally = new Tally(log, query()));
    for (let i = 0; i < mostRequests && counted.more; i++) await counted.advance();
    return contents(log, counted);
  }

  async function act() {
    const name = `${query().emit ?? log}.${output.value}`;
    const large = tally.more || tally.octets > mostHeld;
    const size = await download(path(log, { ...query(), output: output.value }), name, large);
    outcome =
      size === null
        ? `The browser is saving ${name}. Its list of downloads shows how that ends.`
        : `Saved ${name}, of ${si(size, "B")}.`;
  }

  await ask({
    title: `Download ${log}`,
    verb: "Download",
    preview,
    act,
    body: [
      h(
        "p",
        given
          ? `The file is of the stored ${log} with ${given}, oldest first.`
          : `The file is of all stored ${log}, oldest first.`,
      ),
      h("div.filters", log === "frames" && field("Form", emit), field("File", output)),
    ],
  });
  return outcome;
}

function contents(log, { count: matched, octets, leftOut, more }) {
  if (matched === 0) throw new Error(`No stored ${log} match, so there is nothing to save.`);
  const saved = [...leftOut.values()].reduce((n, lacking) => n - lacking, matched);
  return h(
    "ul.effects",
    h(
      "li",
      `It will hold ${more ? "more than " : ""}${plural(saved, log.slice(0, -1))}, with ${si(octets, "B")} of data.`,
    ),
    [...leftOut].map(([reason, n]) => h("li.warn", `${count(n)} will be left out: ${reason}.`)),
  );
}
