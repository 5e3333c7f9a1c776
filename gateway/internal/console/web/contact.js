// Says whether what is on the screen is live. It goes by the age of the last refresh, so a gateway that hangs counts as gone.

import { Problem, Unreachable } from "./api.js";
import { now } from "./clock.js";
import { h, show } from "./dom.js";
import { clock, duration, instant } from "./format.js";
import { lamp } from "./parts.js";

const patience = 5000; // milliseconds
const opened = Date.now();
let heard = null; // by the browser's clock
let dated = null; // the same moment, by the gateway's
let fault = null;
let warning = null;

/** Notes a refresh that went well. trouble is what the gateway's health check said, if anything. */
export function refreshed(trouble) {
  [heard, fault, warning] = [Date.now(), null, trouble];
  dated = now();
  draw();
}

export function failed(error) {
  fault = error;
  draw();
}

function cause() {
  if (fault?.status === 401) return "The gateway needs a token; press Token.";
  if (fault instanceof Problem) return `The gateway refuses: ${fault.message}.`;
  if (fault && !(fault instanceof Unreachable)) return `The console has failed: ${fault.message}.`;
  return document.querySelector("dialog [name=token]") ? "Waiting for a token." : "No contact with the gateway.";
}

function draw() {
  const stale = fault !== null || Date.now() - (heard ?? opened) > patience;
  document.body.classList.toggle("stale", stale);
  document.title = (stale ? "NOT LIVE · " : "") + document.title.replace("NOT LIVE · ", "");
  const age = heard && ` What is shown dates from ${instant(dated)} UTC.`;
  show(
    document.getElementById("alarm"),
    stale ? [h("strong", cause()), age] : warning && h("strong", `Fault: ${warning}.`),
  );
  show(
    document.getElementById("contact"),
    stale
      ? lamp("bad", heard ? `Not live for ${duration((Date.now() - heard) / 1000)}` : "Not live")
      : heard
        ? [lamp("good", "Live"), h("time", { title: "The gateway's clock" }, `${clock(now())} UTC`)]
        : lamp("off", "Connecting"),
  );
}

setInterval(draw, 500);
document.addEventListener("visibilitychange", draw);
