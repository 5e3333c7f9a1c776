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

/** Means that no answer came. If the request was for a change, it is uncertain whether that was made. */
export class Unreachable extends Error {
  constructor(message, uncertain = false) {
    super(uncertain ? `${message} This may or may not have been done; look before you try again.` : message);
    this.uncertain = uncertain;
  }
}

const changes = (method, path) => method !== "GET" && !/^(inspect|probe)\b|\/probe$|[?&]dry_run=true$/.test(path);

// A browser sends a request again, unasked, when a used connection closes with no answer. By this key the gateway knows the repeat.
const onlyOnce = () => ({ "Idempotency-Key": crypto.getRandomValues(new Uint32Array(4)).join("-") });

/** Returns the option that has a request refused if someone has changed the entry that the operator saw. */
export const unlessChanged = ({ etag }) => ({ headers: { "If-Match": etag } });

const overtaken = ({ message }) =>
  new Problem(412, {
    detail: `Nothing was done: ${message.replace(/ since you read it;.*/, "")} meanwhile. Look at it again first.`,
  });

async function request(method, path, { body, signal, headers = {} } = {}) {
  const isChange = changes(method, path);
  for (;;) {
    const token = authorization();
    const response = await fetch(`api/v1/${path}`, {
      method,
      body,
      signal,
      headers: { ...headers, ...token, ...(isChange && onlyOnce()) },
    }).catch(() => {
      throw new Unreachable("The gateway did not answer.", isChange);
    });
    if (response.ok) return response;
    const { status } = response;
    if ([502, 504].includes(status)) throw new Unreachable("The gateway did not answer its proxy.", isChange);
    const problem = new Problem(status, await response.json().catch(() => ({ detail: `HTTP status ${status}` })));
    if (status === 412 && headers["If-Match"]) throw overtaken(problem);
    if (status === 401 && token.Authorization !== authorization().Authorization) continue; // one has been given meanwhile
    const reason = {
      401:
        (method !== "GET" || mayAsk()) &&
        (authorization().Authorization ? "The gateway no longer knows your token." : "This gateway needs a token."),
      403:
        method !== "GET" && authorization().Authorization && "Your token may only read. This needs the control token.",
    }[status];
    if (!reason || !(await askToken(reason, status === 403))) throw problem;
  }
}

/** Makes a request and returns its JSON, if it has any. */
export async function call(method, path, options) {
  const response = await request(method, path, options);
  if (response.status === 204) return null;
  return response.json().catch(() => {
    throw new Unreachable("The gateway's answer broke off.", changes(method, path));
  });
}

export const get = (path, signal) => call("GET", path, { signal });

/** Posts a file, and resolves to the answer. progress is told the octets that have gone, which fetch cannot do. */
export const upload = (path, file, signal, progress) =>
  new Promise((resolve, reject) => {
    const sending = new XMLHttpRequest();
    sending.open("POST", `api/v1/${path}`);
    sending.responseType = "json";
    const headers = { ...authorization(), ...onlyOnce(), "Content-Type": "application/octet-stream" };
    for (const header of Object.entries(headers)) sending.setRequestHeader(...header);
    sending.upload.onprogress = ({ loaded }) => progress(loaded);
    sending.onloadend = () => {
      const { status, response } = sending;
      if (status === 200 && response) resolve(response);
      else reject(response ? new Problem(status, response) : new Unreachable("The gateway did not answer."));
    };
    signal.onabort = () => sending.abort();
    sending.send(file);
  });

/**
 * Saves a resource as a file, and resolves to its size. It is fetched whole first, so that a failure is seen.
 * A large one is left to the browser, and the size is null, unless it needs a token, which a link cannot carry.
 */
export async function download(path, name, large) {
  if (large && !authorization().Authorization) {
    h("a", { href: `api/v1/${path}`, download: name }).click();
    return null;
  }
  const file = await (await request("GET", path)).blob().catch(() => {
    throw new Unreachable("The download broke off, so nothing was saved.");
  });
  const url = URL.createObjectURL(file);
  h("a", { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
  return file.size;
}
