// Asks before a change, with the gateway's own account of what it would do.

import { call } from "./api.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { sentence } from "./format.js";

const tones = { drop: "bad", end: "warn", hold: "warn", send: "warn" };

/** Resolves to the answer to a request that changes nothing. */
export const dryRun = (method, address, options) =>
  call(method, `${address}${address.includes("?") ? "&" : "?"}dry_run=true`, options);

export const effectList = (effects) =>
  h(
    "ul.effects",
    effects.map(({ action, text }) => h("li", { class: tones[action] }, sentence(text))),
  );

/** Asks whether to make a request, and resolves to whether it was made. The other members are those of ask. */
export const askFirst = (method, address, { options, ...question }) =>
  ask({
    ...question,
    danger: true,
    preview: async () => effectList((await dryRun(method, address, options)).effects),
    act: () => call(method, address, options),
  });
