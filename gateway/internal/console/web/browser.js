// A list with its filters, live or paused: what the views of frames, packets, events and passes share.

import { href } from "./address.js";
import { h, show } from "./dom.js";
import { count } from "./format.js";
import { Inputs } from "./inputs.js";
import { button, field, lamp, linkOptions } from "./parts.js";
import { Tail } from "./tail.js";
import { Tally } from "./tally.js";

const pageSize = 50;
const slow = 2000; // milliseconds, after which a request is shown as a search
const recount = 60_000; // milliseconds, after which a count starts afresh, since retention deletes records
const passesPeriod = 2500; // milliseconds; a page of passes is large

const any = (label, size) => ({ label, placeholder: "any", size });
const specs = {
  pass: any("Pass"),
  scid: any("SCID"),
  vcid: any("VCID"),
  map: any("MAP"),
  apid: any("APID"),
  kind: any("Kind", 16),
  qos: { label: "QoS", choices: [["", "any"], "sequence", "expedited"] },
  since: { label: "Since", placeholder: "2030-01-01 10:00:00", time: true },
  until: { label: "Until", placeholder: "10:12:00, or -5m", time: true },
};

let knownLinks = []; // so that the list of links is whole as soon as a choice from it has made a new view

export class Browser {
  list = h("div");
  controls = h("div.tools");
  #links = h("select", { name: "link", onchange: () => this.form.requestSubmit() });
  #inputs;
  #live = true;
  #busy = null; // when the request under way began
  #request = null;
  #failedStep = null; // to be tried again
  #left = new AbortController(); // ends a search when the operator goes elsewhere
  #loaded = null; // when
  #note = "";
  #fault = null;
  #tally = null;
  #tallied = 0; // when that count began
  #counting = false;

  /** keys are the filters offered beside the link. draw turns records into what is shown. */
  constructor(log, keys, parameters, draw) {
    this.log = log;
    this.drawRecords = draw;
    this.#inputs = new Inputs(Object.fromEntries(keys.map((key) => [key, specs[key]])), parameters);
    show(this.#links, linkOptions(knownLinks, parameters.link, "all"));
    this.filters = this.typed();
    this.tail = new Tail(log, this.filters, pageSize);
    const onsubmit = (event) => {
      event.preventDefault();
      location.hash = href(log, this.typed());
    };
    this.form = h(
      "form.filters",
      { onsubmit, role: "search" },
      field("Link", this.#links),
      this.#inputs.elements,
      h("button", "Filter"),
      this.filtered && h("a", { href: href(log) }, "Clear"),
    );
    addEventListener("hashchange", () => this.#left.abort(), { once: true });
  }

  /** Returns the filters that are in the form, whether or not they have been applied. */
  typed() {
    return { ...(this.#links.value && { link: this.#links.value }), ...this.#inputs.values() };
  }

  get filtered() {
    return Object.keys(this.filters).length > 0;
  }

  /** Does not wait for the records: a search of a large store may take long while the gateway is well. */
  refresh(links) {
    knownLinks = links;
    show(this.#links, linkOptions(links, this.filters.link, "all"));
    const due = this.log !== "passes" || Date.now() - this.#loaded > passesPeriod;
    if (this.#loaded === null || (this.#live && due)) this.#load((signal) => this.tail.advance(signal));
    else if (this.#failedStep) this.#load(this.#failedStep);
    this.draw();
  }

  setLive(live) {
    this.#live = live;
    this.#note = "";
    this.draw();
  }

  draw() {
    const empty = this.tail.records.length === 0;
    const turner = (text, step, end) => button(text, () => this.#turn(step, end), { disabled: empty });
    show(
      this.controls,
      h(
        "span.lamps",
        h("span.hint", { role: "status" }, this.#note),
        h("span.hint.count", this.#matches()),
        this.#state(),
      ),
      button(this.#live ? "Pause" : "Follow", () => this.setLive(!this.#live), { "data-key": "live" }),
      turner("Newer", "newer", "There is nothing newer."),
      turner("Older", "older", "There is nothing older."),
      turner("Oldest", "oldest", "There is nothing older."),
    );
    const known = this.#loaded !== null && !(this.#fault && empty); // a refused search has not found that nothing matches
    const atField = this.#inputs.blame(this.#fault);
    show(
      this.list,
      h("p.fault", { role: "alert" }, !atField && this.#fault?.message),
      known && this.drawRecords(this.tail.records),
    );
  }

  #state() {
    if (this.#fault) return lamp("bad", "stopped");
    if (this.#busy !== null && Date.now() - this.#busy > slow) return lamp("warn", "searching");
    return this.#live ? lamp("good", "following") : lamp("off", "paused");
  }

  #matches() {
    return this.#tally && `${count(this.#tally.count)}${this.#tally.more ? " or more" : ""} in all`;
  }

  async #turn(step, end) {
    this.setLive(false);
    await this.#request;
    await this.#load(async (signal) => {
      if (!(await this.tail[step](signal))) this.#note = end;
    });
  }

  #load(step) {
    if (this.#busy !== null) return this.#request;
    this.#busy = Date.now();
    this.#request = step(this.#left.signal)
      .then(
        () => {
          this.#fault = this.#failedStep = null;
          this.#loaded = Date.now();
          this.#count();
        },
        (error) => {
          const lasting = [400, 404].includes(error.status); // the filter is wrong, and will stay so
          this.#fault = error;
          this.#failedStep = lasting ? null : step;
          if (!lasting) return;
          this.#live = false;
          this.#loaded = Date.now();
        },
      )
      .then(() => {
        this.#busy = null;
        this.draw();
      });
    return this.#request;
  }

  // A count that has reached the gateway's bound is left there, so that an open view does not read the whole store.
  async #count() {
    const afresh = !this.#tally || this.log === "passes" || Date.now() - this.#tallied > recount; // their count has no cursor
    if (this.#counting || (!afresh && this.#tally.more)) return;
    const tally = afresh ? new Tally(this.log, this.filters) : this.#tally;
    if (afresh) this.#tallied = Date.now();
    this.#counting = true;
    this.#tally = await tally.advance(this.#left.signal).then(
      () => tally,
      () => null,
    );
    this.#counting = false;
    this.draw();
  }
}
