// The view of sessions, retransmission and queues.

import { href } from "./address.js";
import { get } from "./api.js";
import { Deliveries } from "./deliveries.js";
import { outcomeKinds } from "./directives.js";
import { h, show } from "./dom.js";
import { failed, failedCard } from "./entries.js";
import { buttonTo, empty, heading, panel } from "./parts.js";
import { askReplay } from "./replay.js";
import { routesPanel } from "./routes.js";
import { sessionPanel } from "./session.js";
import { Tail } from "./tail.js";
import { windowsPanel } from "./windows.js";

const mostOutcomes = 6; // for each link

export function relayView() {
  const body = h("div.view");
  const outcome = h("p.outcome", { role: "status" });
  const deliveries = new Deliveries();
  const outcomes = new Map(); // by link
  const replay = async (route) => show(outcome, await askReplay([route]));

  async function refresh(links, signal) {
    const twoWay = links.filter((l) => l.status.session || l.status.cop);
    for (const { name } of twoWay.filter((l) => !outcomes.has(l.name))) {
      outcomes.set(name, new Tail("events", { link: name, kind: outcomeKinds }, mostOutcomes));
    }
    const [{ routes }] = await Promise.all([
      get("routes", signal),
      deliveries.advance(signal),
      ...twoWay.map((l) => outcomes.get(l.name).advance(signal)),
    ]);
    show(
      body,
      routes.filter(failed).map((r) => failedCard("routes", r)),
      routesPanel(
        routes.filter((r) => !failed(r)),
        replay,
      ),
      windowsPanel([...links.map((l) => ({ ...l, noun: "link" })), ...routes.map((r) => ({ ...r, noun: "route" }))]),
      twoWay.length > 0
        ? twoWay.map((l) => sessionPanel(l, outcomes.get(l.name).records))
        : panel("Sessions", null, empty("No link runs a session or a COP. The keys session and cop turn them on.")),
      deliveries.draw(),
    );
  }
  return {
    element: h(
      "div.view",
      heading("Relay", buttonTo(href(["edit", "routes"]), "Add a route", "primary")),
      body,
      outcome,
    ),
    refresh,
  };
}
