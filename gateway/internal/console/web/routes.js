// Draws routes and their queues.

import { path } from "./address.js";
import { unlessChanged } from "./api.js";
import { h } from "./dom.js";
import { askFirst } from "./effects.js";
import { entryButtons } from "./entries.js";
import { count, flow, plural, si } from "./format.js";
import { button, empty, lamp, linkTo, loss, panel, table } from "./parts.js";
import { showQueue } from "./queue.js";

const filters = ["scid", "vcid", "map", "pcid", "port", "apid"];

export const backlog = ({ queued, queued_octets: octets, more }) =>
  `${more ? "more than " : ""}${plural(queued, "unit")}, ${si(octets, "B")}`;

/** replay is called with the route whose data is to be sent again. */
export function routesPanel(routes, replay) {
  const discard = (route) =>
    askFirst("DELETE", path(["routes", route.name, "queue"]), {
      title: `Discard the queue of route “${route.name}”?`,
      verb: "Discard",
      options: unlessChanged(route),
    });
  const atLeast = (text, { status }) => text + (status.more ? " or more" : "");
  const actions = (r) =>
    h(
      "div.tools",
      button("Contents", () => showQueue(r), { disabled: r.status.queued === 0 }),
      button("Send again…", () => replay(r)),
      button("Discard queue", () => discard(r), { disabled: r.status.queued === 0 }),
      entryButtons("routes", r),
    );
  return panel(
    "Routes",
    routes.length > 0 && h("span.hint", "totals since each route was made"),
    routes.length === 0
      ? empty("There are no routes. A route forwards what one link receives to another.")
      : table(
          [
            ["Route", (r) => h("b", { title: r.name }, r.name), "name"],
            [
              "Path",
              (r) => [linkTo(String(r.config.from)), " → ", linkTo(String(r.config.to)), h("div.hint", carried(r))],
              "prose",
            ],
            ["Window", (r) => (r.status.open ? lamp("good", "open") : lamp("off", "closed"))],
            ["Queued", (r) => atLeast(count(r.status.queued), r), "number"],
            ["Size", (r) => atLeast(si(r.status.queued_octets, "B"), r), "number"],
            ["In flight", (r) => count(r.status.in_flight), "number"],
            ["Sent", (r) => count(r.status.sent), "number"],
            ["Refused", (r) => loss(r.status.refused), "number"],
            ["Actions", actions, "number"],
          ],
          routes,
          (r) => ({ "data-key": r.name }),
        ),
  );
}

const carried = ({ config, status }) => [
  [
    config.carry ?? "packets",
    ...filters.filter((key) => key in config).map((key) => `${key} ${flow(config[key])}`),
  ].join(", "),
  status.replays > 0 && `; ${plural(status.replays, "replay")} under way`,
  (status.held ?? []).map(({ spacecraft, units }) =>
    h(
      "span.warn",
      `; ${plural(units, "unit")} held for ${spacecraft === null ? "another spacecraft" : `spacecraft ${spacecraft}`}`,
    ),
  ),
];
