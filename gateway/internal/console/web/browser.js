// A log with its filters, live or paused: what the views of frames, packets and events share.

import { href } from "./address.js";
import { h, show } from "./dom.js";
import { button, field, lamp, linkOptions } from "./parts.js";
import { Tail } from "./tail.js";

const pageSize = 50;
const inputs = {
  scid: ["SCID", "any", 7], vcid: ["VCID", "any", 7], map: ["MAP", "any", 7], apid: ["APID", "any", 7],
  since: ["Since", "2030-01-01T10:00:00Z", 21], until: ["Until", "2030-01-01T10:12:00Z", 21],
};

export class Browser {
  list = h("div");
  controls = h("div.tools");
  #links = h("select", { name: "link", onchange: () => this.form.requestSubmit() });
  #live = true;
  #busy = null; // when the request under way began
  #request = null;
  #left = new AbortController(); // ends a search when the operator goes elsewhere
  #loaded = false;
  #note = "";
  #fault = "";

  /** keys are the filters offered beside the link. draw turns records into what is shown. */
  constructor(log, keys, parameters, draw) {
    this.filters = Object.fromEntries(["link", ...keys].filter((key) => parameters[key]).map((key) => [key, parameters[key]]));
    this.tail = new Tail(log, this.filters, pageSize);
    this.drawRecords = draw;
    const onsubmit = (event) => {
      event.preventDefault();
      location.hash = href(log, Object.fromEntries([...new FormData(this.form)].map(([key, value]) => [key, value.trim()])));
    };
    const input = (name, [label, placeholder, size]) => field(label, h("input", { name, placeholder, size, value: parameters[name], spellcheck: "false" }));
    this.form = h("form.filters", { onsubmit, role: "search" }, field("Link", this.#links), keys.map((key) => input(key, inputs[key])),
      h("button", "Filter"), this.filtered && h("a", { href: href(log) }, "Clear"));
    show(this.#links, linkOptions([], this.filters.link, "all"));
    addEventListener("hashchange", () => this.#left.abort(), { once: true });
  }

  get filtered() {
    return Object.keys(this.filters).length > 0;
  }

  /** Does not wait for the records: a search of a large store may take long while the gateway is well. */
  refresh(links) {
    show(this.#links, linkOptions(links, this.filters.link, "all"));
    if (this.#live || !this.#loaded) this.#load(() => this.tail.advance(this.#left.signal));
    this.draw();
  }

  setLive(live) {
    [this.#live, this.#note] = [live, ""];
    this.draw();
  }

  draw() {
    const slow = this.#busy !== null && Date.now() - this.#busy > 2000;
    const state = this.#fault ? lamp("bad", "stopped") : slow ? lamp("warn", "searching") : this.#live ? lamp("good", "following") : lamp("off", "paused");
    show(this.controls, h("span.hint", this.#note), state, button(this.#live ? "Pause" : "Follow", () => this.setLive(!this.#live)),
      button("Older", () => this.#older(), { disabled: this.tail.records.length < pageSize }));
    const known = this.#loaded && (!this.#fault || this.tail.records.length > 0); // a refused search has not found that nothing matches
    show(this.list, h("p.fault", { role: "alert" }, this.#fault), known && this.drawRecords(this.tail.records));
  }

  async #older() {
    this.setLive(false);
    await this.#request;
    await this.#load(async () => {
      if (!(await this.tail.retreat())) this.#note = "There is nothing older.";
    });
  }

  #load(step) {
    if (this.#busy !== null) return this.#request;
    this.#busy = Date.now();
    this.#request = step().then(() => {
      [this.#fault, this.#loaded] = ["", true];
    }, (error) => {
      this.#fault = error.message;
      if (error.status === 400) [this.#live, this.#loaded] = [false, true]; // the filter is wrong, and will stay so
    }).then(() => {
      this.#busy = null;
      this.draw();
    });
    return this.#request;
  }
}
