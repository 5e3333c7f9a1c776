// Calls the gateway's REST interface.

import { h } from "./dom.js";
import { askToken, authorization, mayAsk } from "./token.js";

/** Is the gateway's refusal (RFC 9457). key names the setting at fault, if one is. */
export class Problem extends Error {
  constructor(status, { detail, key }) {
    super(detail);
    Object.assign(this, { status, key });
  }
}

/** Means that no answer came. */
export class Unreachable extends Error {}

async function request(method, path, { body, signal } = {}) {
  for (;;) {
    const response = await fetch(`api/v1/${path}`, { method, body, signal, headers: authorization() }).catch(() => {
      throw new Unreachable(method === "GET" ? "The gateway did not answer." : "The gateway did not answer, so this may or may not have been done.");
    });
    if (response.ok) return response;
    const { status } = response;
    const problem = new Problem(status, await response.json().catch(() => ({ detail: `HTTP status ${status}` })));
    const reason = {
      401: (method !== "GET" || mayAsk()) && "This gateway needs a token.",
      403: method !== "GET" && authorization().Authorization && "Your token may only read. This needs the control token.",
    }[status];
    if (!reason || !(await askToken(reason))) throw problem;
  }
}

/** Makes a request and returns its JSON, if it has any. */
export async function call(method, path, options) {
  const response = await request(method, path, options);
  if (response.status === 204) return null;
  return response.json().catch(() => {
    throw new Unreachable("The gateway's answer broke off.");
  });
}

export const get = (path, signal) => call("GET", path, { signal });

/** Saves a resource as a file. A link cannot carry a token, so with one the file is fetched whole first. */
export async function download(path, name) {
  if (!authorization().Authorization) {
    h("a", { href: `api/v1/${path}`, download: name }).click();
    return;
  }
  const url = URL.createObjectURL(await (await request("GET", path)).blob());
  h("a", { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}
