// Draws deliveries, from their queueing to their outcome.

import { path } from "./address.js";
import { get } from "./api.js";
import { acted, ask } from "./dialog.js";
import { h } from "./dom.js";
import { askFirst } from "./effects.js";
import { fieldsPanel } from "./fields.js";
import { count, instant, none, plural, sentence, si } from "./format.js";
import { button, empty, lamp, linkTo, panel, table } from "./parts.js";
import { Tail } from "./tail.js";

const mostWaiting = 100; // shown at once
const tones = { radiated: "good", acknowledged: "good", cancelled: "warn", failed: "bad", expired: "bad" };

/** Follows the deliveries of one link, or of all. */
export class Deliveries {
  #waiting = { deliveries: [] };

  constructor(link) {
    this.link = link;
    this.finished = new Tail("deliveries", { link, finished: true }, 25);
  }

  // In this order, a delivery that finishes between the two requests is in both answers, and not in neither.
  async advance(signal) {
    this.#waiting = await get(path("deliveries", { link: this.link, finished: false, limit: mostWaiting }), signal);
    await this.finished.advance(signal);
  }

  draw() {
    const finished = this.finished.records;
    const waiting = this.#waiting.deliveries.filter((d) => !finished.some((f) => f.id === d.id));
    const showMore = () => {
      this.finished.size = Math.min(4 * this.finished.size, 1000);
      acted();
    };
    return [
      panel(
        "Deliveries under way",
        this.#waiting.more && h("span.hint", `the first ${mostWaiting}`),
        waiting.length > 0 ? deliveryTable(waiting) : empty("Nothing is waiting."),
      ),
      panel(
        "Finished deliveries",
        finished.length === this.finished.size && finished.length < 1000 && button("Show more", showMore),
        finished.length > 0 ? deliveryTable(finished) : empty("No delivery has finished yet."),
      ),
    ];
  }
}

/** Puts the terms of a delivery, or of a request for one, in words. */
export const terms = (d) =>
  [
    d.not_before && `not before ${instant(d.not_before)}`,
    d.expires && `expires ${instant(d.expires)}`,
    d.priority > 0 && `priority ${d.priority}`,
  ]
    .filter(Boolean)
    .join(", ");

export const channelOf = (d) => `VCID ${d.vcid}, MAP ${d.map}, ${d.qos}`;

function remarks(d) {
  const radiated = d.state === "radiated";
  if (!d.finished) {
    return [
      d.held && h("span.warn", `Held: ${d.held}. `),
      d.reason && h("span.warn", `${sentence(d.reason)} `),
      radiated && "It awaits acknowledgement. ",
      terms(d),
    ];
  }
  if (d.reason) return sentence(d.reason);
  if (radiated) return "Nothing acknowledges it, so its arrival is not known.";
  return (
    ["cancelled", "expired"].includes(d.state) &&
    d.settled > 0 &&
    d.settled < d.units &&
    `${count(d.settled)} had gone before that.`
  );
}

const toneOf = (d) => (d.finished || d.state === "failed" ? tones[d.state] : d.held || d.reason ? "warn" : "off");

export function deliveryTable(deliveries) {
  const waiting = !deliveries[0].finished;
  return table(
    [
      ["Id", (d) => d.id, "number"],
      ["Link", (d) => linkTo(d.link), "name"],
      ["State", (d) => lamp(toneOf(d), d.state)],
      [
        "Spacecraft",
        (d) =>
          Number.isInteger(d.spacecraft) ? `to ${d.spacecraft}` : Number.isInteger(d.scid) ? `with id ${d.scid}` : none,
      ],
      ["Channel", channelOf],
      [
        "Data",
        (d) =>
          `${d.finished ? "" : `${count(d.settled)} of `}${plural(d.units, d.kind === "packet" ? "packet" : "unit")}, ${si(d.octets, "B")}`,
        "number",
      ],
      [waiting ? "Queued, UTC" : "Finished, UTC", (d) => instant(d.finished ?? d.created), "code"],
      ["Remarks", remarks, "prose"],
      waiting && [
        "Actions",
        (d) =>
          h(
            "div.tools",
            button("Contents", () => showContents(d)),
            button("Withdraw", () => withdraw(d)),
          ),
        "number unprinted",
      ],
    ],
    deliveries,
    (d) => ({ "data-key": d.id }),
  );
}

const withdraw = ({ id, link }) =>
  askFirst("DELETE", path(["deliveries", id]), {
    title: `Withdraw delivery ${id} on link “${link}”?`,
    verb: "Withdraw",
  });

/** Draws the first of some units field by field. */
export const unitPanels = (first, units) => [
  first.length < units && h("p.hint", `These are the first ${count(first.length)} of ${count(units)}.`),
  first.map((unit, i) => fieldsPanel(`Unit ${i + 1}`, unit, unit.frame)),
];

function showContents({ id, units, settled }) {
  async function preview() {
    const { first } = await get(path(["deliveries", id, "units"]));
    return first.length > 0
      ? h("div.units", unitPanels(first, units - settled))
      : h("p", "It has finished, so nothing is left of it.");
  }
  return ask({ title: `What is left of delivery ${id}`, preview });
}
