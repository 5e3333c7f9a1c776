// The view of sessions, retransmission and queues.

import { href, path } from "./address.js";
import { call, get } from "./api.js";
import { ask } from "./dialog.js";
import { h, show } from "./dom.js";
import { entryButtons, failed, failedCard } from "./entries.js";
import { count, instant, plural, si } from "./format.js";
import { button, buttonTo, empty, heading, lamp, linkTo, panel, table } from "./parts.js";
import { sessionPanel } from "./session.js";

const mostDeliveries = 100; // shown at once

export function relayView() {
  const body = h("div.view");
  async function refresh(links, signal) {
    const senders = links.filter((l) => l.status.transmit);
    const [{ routes }, ...queues] = await Promise.all([get("routes", signal), ...senders.map((l) => get(path(["links", l.name, "queues"]), signal))]);
    const twoWay = links.filter((l) => l.status.session || l.status.cop);
    show(body, routes.filter(failed).map((r) => failedCard("routes", r)), routesPanel(routes.filter((r) => !failed(r))),
      twoWay.length > 0 ? twoWay.map(sessionPanel) : panel("Sessions", null, empty("No link runs a session or a COP. The keys session and cop turn them on.")),
      deliveriesPanel(queues.flatMap((q) => q.deliveries)));
  }
  return { element: h("div.view", heading("Relay", buttonTo(href(["edit", "routes"]), "Add a route", "primary")), body), refresh };
}

const keyed = (name) => (row) => ({ "data-key": row[name] });

function routesPanel(routes) {
  const discard = ({ name }) => ask({ title: `Discard the queue of route “${name}”?`, verb: "Discard", danger: true,
    body: h("p", "What is queued will never be forwarded. It stays in the store."), act: () => call("DELETE", path(["routes", name, "queue"])) });
  const backlog = (text, { status }) => text + (status.more ? " or more" : "");
  return panel("Routes", null, routes.length === 0 ? empty("There are no routes. A route forwards what one link receives to another.") : table([
    ["Route", (r) => h("b", { title: r.name }, r.name), "name"],
    ["Path", (r) => [linkTo(String(r.config.from)), " → ", linkTo(String(r.config.to))]],
    ["Window", (r) => (r.status.open ? lamp("good", "open") : lamp("off", "closed"))],
    ["Queued", (r) => backlog(count(r.status.queued), r), "number"],
    ["Size", (r) => backlog(si(r.status.queued_octets, "B"), r), "number"],
    ["In flight", (r) => count(r.status.in_flight), "number"],
    ["Sent", (r) => count(r.status.sent), "number"],
    ["Refused", (r) => h("span", { class: r.status.refused > 0 && "warn" }, count(r.status.refused)), "number"],
    ["Actions", (r) => h("div.tools", button("Discard queue", () => discard(r), { disabled: r.status.queued === 0 }), entryButtons("routes", r.name)), "number"],
  ], routes, keyed("name")));
}

function deliveriesPanel(deliveries) {
  const cancel = ({ id, link }) => ask({ title: `Withdraw delivery ${id} on link “${link}”?`, verb: "Withdraw", danger: true,
    body: h("p", "What has been radiated already cannot be called back."), act: () => call("DELETE", path(["deliveries", id])) });
  return panel("Deliveries under way", deliveries.length > mostDeliveries && h("span.hint", `the first ${mostDeliveries} of ${count(deliveries.length)}`),
    deliveries.length === 0 ? empty("Nothing is waiting. Data sent by POST to a link's packets is listed here until it is acknowledged or radiated.") : table([
      ["Id", (d) => d.id, "number"],
      ["Link", (d) => linkTo(d.link), "name"],
      ["State", (d) => d.state],
      ["Channel", (d) => `VCID ${d.vcid}, MAP ${d.map}, ${d.qos}`],
      ["Done", (d) => `${count(d.settled)} of ${plural(d.units, "unit")}`, "number"],
      ["Size", (d) => si(d.octets, "B"), "number"],
      ["Created", (d) => instant(d.created), "code"],
      ["Actions", (d) => button("Withdraw", () => cancel(d)), "number"],
    ], deliveries.slice(0, mostDeliveries), keyed("id")));
}
