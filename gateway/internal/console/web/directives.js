// The directives to a link's session and COP, in words.

import { path } from "./address.js";
import { call, unlessChanged } from "./api.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { flow } from "./format.js";
import { Inputs } from "./inputs.js";
import { button } from "./parts.js";

/** Lists the kinds of event that tell what came of a directive. */
export const outcomeKinds = [
  "directive",
  "directive_confirmed",
  "directive_failed",
  "directive_refused",
  "session_started",
  "session_changed",
  "session_reconnected",
  "session_trouble",
  "session_ended",
  "status_report",
  "time_received",
  "cop_started",
  "cop_alert",
  "cop_suspended",
  "cop_resumed",
  "cop_resync",
  "cop_lockout",
].join();

const same = ["", "as it is"];
const rates = [same, ...Array.from({ length: 12 }, (_, i) => [String(1000 << i), `${1 << i} kb/s`])];
const channels = [same, ...Array.from({ length: 16 }, (_, i) => String(i))];
const codings = [same, ["none", "uncoded"], ["conv", "convolutional"], ["ldpc", "LDPC"]];
const unchanged = (label) => ({ label, placeholder: "as it is", size: 9 });
const frameNumber = { value: { label: "Frame number", placeholder: "0 to 255", size: 9 } };

// Each is [what its button says, what will happen, its keys].
const directives = {
  hail: [
    "Hail",
    "The transmitter comes on and calls the spacecraft. Once it answers, all that is queued for it is sent.",
    { scid: { label: "Spacecraft", placeholder: "the next", size: 9 } },
  ],
  end: ["End session", "The session ends once both ends have sent what they have."],
  abort: ["Abort", "The session ends at once. What has not been acknowledged stays queued, and may arrive twice."],
  change: [
    "Change rates",
    "The peer is asked to change, and data pauses until both ends have.",
    {
      transmit_rate: { label: "Transmit rate", choices: rates },
      transmit_channel: { label: "Transmit channel", choices: channels },
      transmit_coding: { label: "Transmit coding", choices: codings },
      receive_rate: { label: "Receive rate", choices: rates, newRow: true },
      receive_channel: { label: "Receive channel", choices: channels },
      receive_coding: { label: "Receive coding", choices: codings },
    },
  ],
  time_sample: [
    "Sample time",
    "Both ends time-tag their next frames, and the tags go in the session's report.",
    { frames: { label: "Frames", placeholder: "8" } },
  ],
  send_time: [
    "Send time",
    "This gateway's clock is radiated to the peer.",
    { light_time: { label: "One-way light time", placeholder: "0s" } },
  ],
  request_report: ["Request report", "The peer is asked for a PLCW and a status report."],
  resync: [
    "Resynchronise",
    "Set V(R) is radiated, so that both ends agree on frame numbers. Unacknowledged data may arrive twice.",
  ],
  initiate: [
    "Initiate",
    "Sequence-controlled sending starts at once, with no check of the spacecraft's CLCW. Queued data is radiated.",
  ],
  initiate_with_check: [
    "Initiate with check",
    "Sequence-controlled sending starts once a CLCW agrees. Queued data is then radiated.",
  ],
  unlock: ["Unlock", "An Unlock command is radiated. Once a CLCW confirms it, queued data follows."],
  set_vr: ["Set V(R)", "A Set V(R) command is radiated. Once a CLCW confirms it, queued data follows.", frameNumber],
  set_vs: ["Set V(S)", "The next frame gets this number. Nothing is radiated.", frameNumber],
  terminate: [
    "Terminate",
    "Sequence-controlled sending stops until it is initiated again. Unacknowledged data stays queued, and may arrive twice.",
  ],
  resume: ["Resume", "Sending goes on where it was suspended, and unacknowledged frames are radiated again."],
  set_fop: [
    "Set limits",
    "These hold until the link restarts. Nothing is radiated.",
    {
      window: unchanged("Window"),
      t1: unchanged("Timer T1"),
      transmission_limit: unchanged("Transmission limit"),
      timeout: { label: "After the last", choices: [same, "alert", "suspend"] },
    },
  ],
};

/** Returns an event's text, with the words of a directive's button in place of its name. */
export function inWords(event) {
  const verb = (name) => (Object.hasOwn(directives, name) ? directives[name][0] : name);
  return event.kind.startsWith("directive") ? event.text.replace(/^\w+/, verb) : event.text;
}

/** Returns a button for each of the named directives. A directive to a FOP has a vcid, which is asked for if it is null. */
export const directiveButtons = (link, names, { vcid } = {}) =>
  names
    .filter(Boolean)
    .map((name) => button(directives[name][0], () => direct(link, name, vcid), { "data-key": name }));

function direct(link, directive, vcid) {
  const [verb, consequence, specs = {}] = directives[directive];
  const inputs = new Inputs({ ...(vcid === null && { vcid: { label: "VCID" } }), ...specs }, { vcid: 0 });
  const fixed = Number.isInteger(vcid) && { vcid };
  return ask({
    title: `${verb} on link “${link.name}”${fixed ? `, channel ${vcid}` : ""}?`,
    body: [h("p", consequence), inputs.elements.length > 0 && h("div.filters", inputs.elements)],
    verb,
    danger: true,
    blame: (error) => inputs.blame(error),
    act: () =>
      call("POST", path(["links", link.name, "directives"]), {
        body: flow({ directive, ...fixed, ...inputs.values() }),
        ...unlessChanged(link),
      }),
  });
}
