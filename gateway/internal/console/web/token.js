// Holds the operator's token, for as long as the tab is open.

import { ask } from "./dialog.js";
import { h } from "./dom.js";

const button = document.getElementById("token");
let asking = null;
let declined = false;

const bearer = (token) => (token ? { Authorization: `Bearer ${token}` } : {});

/** Returns the headers that carry the token. */
export const authorization = () => bearer(sessionStorage.getItem("token"));

/** Reports whether a refresh may ask for a token. Once told no, it must not ask every second. */
export const mayAsk = () => !declined;

/** Resolves to whether the operator gave a token that the gateway knows. Requests that fail together share one question. */
export function askToken(reason, needsControl = false) {
  asking ??= question(reason, needsControl).then((given) => {
    [asking, declined] = [null, !given];
    return given;
  });
  return asking;
}

/** Says on the button which token is in use. */
export function showAccess(access) {
  button.hidden = access === "open";
  button.textContent = { read: "Token: read only", control: "Token: control" }[access] ?? "Token";
}

function question(reason, needsControl) {
  button.hidden = false;
  const input = h("input", { type: "password", name: "token", autocomplete: "off" });
  const body = [
    h("p", reason),
    h("label.field", "Token", input),
    h("p.hint", "It is in the file that auth.read_token_file or auth.control_token_file names."),
  ];
  const blame = () => {
    input.ariaInvalid = "true";
    input.select();
  };
  return ask({
    title: "Token",
    body,
    verb: "Use token",
    nested: true,
    blame,
    act: () => adopt(input.value.trim(), needsControl),
  });
}

async function adopt(token, needsControl) {
  if (!/^[!-~]*$/.test(token)) throw new Error("A token is one word of ASCII characters.");
  if (!token) {
    showAccess("none");
    return sessionStorage.removeItem("token");
  }
  const response = await fetch("api/v1/access", { headers: bearer(token) }).catch(() => null);
  if (!response?.ok)
    throw new Error(response ? "The gateway does not know this token." : "The gateway did not answer.");
  const { access } = await response.json();
  if (needsControl && access === "read") throw new Error("This is the read token, which cannot change anything.");
  sessionStorage.setItem("token", token);
  showAccess(access);
}

button.hidden = !sessionStorage.getItem("token");
button.onclick = () => askToken("Give a token, or leave this empty to forget the one in use.");
