// Asks that stored data be owed to a route again.

import { path } from "./address.js";
import { call, unlessChanged } from "./api.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { dryRun, effectList } from "./effects.js";
import { failed } from "./entries.js";
import { flow, sentence } from "./format.js";
import { Inputs } from "./inputs.js";

const spanSpecs = {
  by: {
    label: "What this gateway",
    choices: [
      ["received", "received"],
      ["sent", "sent"],
    ],
  },
  since: { label: "Since", time: true, newRow: true },
  until: { label: "Until", time: true },
};
const picks = Object.fromEntries(
  ["scid", "vcid", "apid"].map((name) => [
    name,
    { label: name.toUpperCase(), placeholder: "any", newRow: name === "scid" },
  ]),
);

/** Replays a pass, the span of one of its gaps, or with neither a span that is typed. It resolves to the outcome, or to "". */
export async function askReplay(routes, { pass, gap } = {}) {
  const whole = pass && !gap;
  const feeds = (route) => !pass || String(route.config.from) === pass.link;
  const offered = routes.filter((r) => !failed(r) && (gap || feeds(r)));
  const advice =
    gap &&
    h(
      "p",
      `Frames that were lost on the way here are in the store of their sender. If that is another gateway, `,
      `press Send again on its route, choose “sent”, and give these times: `,
      h("time", gap.since),
      " to ",
      h("time", gap.until),
      ".",
    );
  const title = whole ? `Send pass ${pass.id} again?` : "Send a span of time again?";
  if (offered.length === 0) {
    await ask({
      title,
      verb: "Add a route",
      act: () => (location.hash = "#/edit/routes"),
      body: [h("p", `No route takes data from link “${pass.link}”, so this gateway has nowhere to send it.`), advice],
    });
    return "";
  }

  const choices = offered.map((r) => [r.name, `${r.name}: ${r.config.from} → ${r.config.to}`]);
  const first = offered.find(feeds); // any other route may carry commands, so it is never chosen unasked
  if (!first) choices.unshift(["", "choose one"]);
  const inputs = new Inputs(
    { route: { label: "Route", choices }, ...(!whole && spanSpecs), ...picks },
    { ...gap, route: first?.name, by: first ? "received" : "sent" },
  );
  function request() {
    const { route, ...keys } = inputs.values();
    for (const name of Object.keys(picks)) keys[name] &&= keys[name].split(/[\s,]+/);
    const given = Object.entries({ ...keys, pass: whole ? pass.id : undefined }).filter(
      ([, value]) => value !== undefined,
    );
    const options = { body: flow(Object.fromEntries(given)), ...unlessChanged(offered.find((r) => r.name === route)) };
    return ["POST", path(["routes", route, "replay"]), options];
  }
  async function preview() {
    const { route, since, until } = inputs.values();
    if (!route) throw new Error("Choose the route that sent the data.");
    if (!whole && !since && !until) throw new Error("Give the span: Since, Until or both.");
    return effectList((await dryRun(...request())).effects);
  }

  let outcome = "";
  async function act() {
    const { effects } = await call(...request());
    outcome = `The replay is queued. ${effects.map((e) => sentence(e.text)).join(" ")}`;
  }
  await ask({
    title,
    verb: "Send again",
    danger: true,
    body: [advice, h("div.filters", inputs.elements)],
    preview,
    act,
    blame: (e) => inputs.blame(e),
  });
  return outcome;
}
