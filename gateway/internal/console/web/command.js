// The view that sends packets to a spacecraft, and follows them.

import { path } from "./address.js";
import { call, unlessChanged } from "./api.js";
import { now } from "./clock.js";
import { channelOf, Deliveries, terms, unitPanels } from "./deliveries.js";
import { ask } from "./dialog.js";
import { h, show } from "./dom.js";
import { dryRun } from "./effects.js";
import { instant, plural, si } from "./format.js";
import { Inputs } from "./inputs.js";
import { button, dropTarget, field, fileButton, heading, options } from "./parts.js";
import { windowState } from "./windows.js";

const mostOctets = 32 << 20; // that the gateway takes in one delivery

const byDefault = (label) => ({ label, placeholder: "default" });
const specs = {
  spacecraft: { label: "Spacecraft", placeholder: "the link's", size: 10 },
  vcid: byDefault("VCID or PCID"),
  map: byDefault("MAP or port"),
  qos: { label: "Service", choices: [["", "default"], "sequence", "expedited"] },
  kind: {
    label: "Data",
    choices: [["", "default"], "packet", "access", "stream", "bitstream", "ocf", "insert", "frame"],
  },
  not_before: { label: "Not before, UTC", placeholder: "at once; or 10:30, +5m", time: true },
  expires: { label: "Expires, UTC", placeholder: "never", time: true },
  priority: { label: "Priority", placeholder: "0" },
};

let draft; // outlasts the view, so that a look elsewhere loses nothing that was typed

/** The parameter link chooses the link. */
export function commandView({ link }) {
  draft ??= new Draft();
  draft.want(link);
  const deliveries = new Deliveries();
  const lists = h("div.view");
  async function refresh(links, signal) {
    draft.offer(links.filter((l) => l.status.transmit));
    await deliveries.advance(signal);
    show(lists, deliveries.draw());
  }
  return {
    element: h(
      "div.view",
      dropTarget(draft.form, (file) => draft.take(file)),
      heading("Command"),
      draft.form,
      lists,
    ),
    refresh,
  };
}

class Draft {
  #wanted;
  #senders = [];
  #file = null;
  #inputs = new Inputs(specs);
  #link = h("select", { name: "link", required: true, onchange: () => this.#linkChosen() });
  #hex = h("textarea", {
    name: "packets",
    rows: 4,
    spellcheck: "false",
    placeholder: "One packet a line. Or drop a file here: hex, or packets back to back.",
  });
  #taken = h("div.actions");
  #about = h("p.hint");
  #spacecraft = h("datalist", { id: "spacecraft-ids" });
  #fault = h("p.fault", { role: "alert" });
  #outcome = h("span", { role: "status" });
  #checking = false;

  constructor() {
    const onsubmit = (event) => {
      event.preventDefault();
      this.#review();
    };
    this.#inputs.control("spacecraft").setAttribute("list", this.#spacecraft.id);
    this.form = h(
      "form.panel.editor",
      { onsubmit },
      h("div.filters", field("Link", this.#link), this.#inputs.elements, this.#spacecraft),
      this.#about,
      field("Packets in hex", this.#hex),
      this.#taken,
      this.#fault,
      h(
        "div.actions",
        h("button.primary", "Review and send…"),
        fileButton("Take them from a file…", (file) => this.take(file)),
        this.#outcome,
      ),
    );
  }

  /** Chooses a link at once, though it may be offered only at the next refresh. */
  want(link) {
    this.#wanted = link;
    if (link) this.#link.value = link;
  }

  /** Offers the links that can send. One that has gone is not replaced by another. */
  offer(senders) {
    this.#senders = senders;
    const chosen = this.#wanted ?? this.#link.value;
    const names = senders.map((l) => l.name);
    show(this.#link, options([["", "choose one"], ...names]));
    const value = names.includes(chosen) ? chosen : "";
    if (this.#link.value !== value) this.#link.value = value; // or a refresh would disturb the open list
    this.#wanted = undefined;
    this.#describe();
  }

  take(file) {
    this.#file = file ?? null;
    this.#hex.disabled = this.#file !== null;
    show(
      this.#taken,
      file && [
        h("span", `From the file ${file.name} (${si(file.size, "B")})`),
        button("Remove the file", () => this.take()),
      ],
    );
  }

  get #chosen() {
    return this.#senders.find((l) => l.name === this.#link.value);
  }

  #linkChosen() {
    show(this.#outcome); // it was another link's
    this.#describe();
  }

  #describe() {
    const link = this.#chosen;
    show(this.#spacecraft, options([link?.config.spacecraft ?? []].flat().map((s) => String(s.scid))));
    show(
      this.#about,
      link ? obstacles(link).join(" ") : this.#senders.length === 0 && "No link can send. Give one a sink.",
    );
  }

  async #body() {
    if (this.#file?.size > mostOctets)
      throw new Error(`A delivery takes at most ${mostOctets >> 20} MiB; split the file.`);
    if (this.#file) return this.#file.arrayBuffer(); // read once, so that what is sent is what was shown
    if (this.#hex.value.trim() === "") throw new Error("Give at least one packet, in hex or as a file.");
    return this.#hex.value;
  }

  #blame(error) {
    const atField = this.#inputs.blame(error);
    const atData = Boolean(error) && !atField;
    this.#hex.ariaInvalid = atData && (error.status ?? 400) === 400 ? "true" : null;
    show(this.#fault, atData && error.message);
    this.form.querySelector("[aria-invalid]")?.focus();
  }

  async #review() {
    if (this.#checking) return;
    this.#checking = true;
    this.#blame(null);
    show(this.#outcome);
    const link = this.#chosen;
    const query = this.#inputs.values();
    const address = path(["links", link.name, "packets"], query);
    try {
      const request = { body: await this.#body(), ...unlessChanged(link) };
      const preview = await dryRun("POST", address, request);
      const act = async () => this.#queued(await call("POST", address, request));
      await ask({
        title: `Send ${plural(preview.units, preview.kind === "packet" ? "packet" : "unit")} on link “${link.name}”?`,
        body: account(link, query, preview),
        verb: "Send",
        danger: true,
        act,
      });
    } catch (error) {
      this.#blame(error);
    }
    this.#checking = false;
  }

  // The data is taken away, so that one more press does not send it twice.
  #queued({ id }) {
    this.#hex.value = "";
    this.take();
    show(this.#outcome, `Queued as delivery ${id}.`);
  }
}

/** Says what would keep a link from sending now. */
function obstacles({ config, status: { transmit, session, cop } }) {
  const window = windowState(config);
  const halted = cop?.procedure === "cop1" ? cop.fops.filter((f) => ["suspended", "terminated"].includes(f.state)) : [];
  return [
    transmit.peers === 0 && "The link's sink has no peer.",
    session && session.mode !== "active" && "The link has no session, so data waits for the next.",
    !window.open && `The link's window is ${window.text}.`,
    ...halted.map((f) => `COP-1 is ${f.state} on VCID ${f.vcid}, so sequence-controlled data waits there.`),
  ].filter(Boolean);
}

function account(link, query, preview) {
  const spacecraft = query.spacecraft ?? link.config.transmit?.scid;
  const whom = query.spacecraft
    ? `to spacecraft ${spacecraft}`
    : spacecraft === undefined
      ? ""
      : `with spacecraft id ${spacecraft}`;
  const when = terms(preview);
  const waits = Date.parse(preview.not_before) > now(); // a time of day is today's, though 00:10 may be meant for tomorrow
  return [
    h(
      "ul.effects",
      h("li", `${si(preview.octets, "B")} will be radiated ${whom} on ${channelOf(preview)}.`),
      query.not_before &&
        !waits &&
        h(
          "li.bad",
          `${instant(preview.not_before)} UTC has passed, so it will not wait. For another day, give the date too.`,
        ),
      h("li", waits ? `Terms, in UTC: ${when}.` : `It goes as soon as the link can send it${when && `; ${when}`}.`),
      obstacles(link).map((text) => h("li.warn", text)),
    ),
    h("div.units", unitPanels(preview.first, preview.units)),
  ];
}
