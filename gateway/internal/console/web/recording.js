// Decodes a recording on a link, with progress. It goes on while the operator looks at other views.

import { href, path } from "./address.js";
import { call, upload } from "./api.js";
import { acted, ask } from "./dialog.js";
import { h } from "./dom.js";
import { badName } from "./entries.js";
import { flow, plural, sentence, si } from "./format.js";
import { Inputs } from "./inputs.js";
import { schemaOf } from "./keys.js";
import { button, buttonTo, lamp, panel } from "./parts.js";

const latest = new Map(); // the last recording of each link

const running = (job) => Boolean(job) && !job.fed && !job.error;
const input = (link) => path(["links", link, "symbols"], { whole: true });

addEventListener("beforeunload", (event) => [...latest.values()].some(running) && event.preventDefault());

/** Asks whether to decode a file on a link. If that is busy with its source, a new link with its settings is offered. */
export async function askDecode({ name, config }, file) {
  let busy = false;
  const act = () =>
    start(name, file).catch((error) => {
      busy = error.status === 409;
      if (!busy) throw error;
    });
  await ask({
    title: `Decode ${file.name} on link “${name}”?`,
    verb: "Decode",
    danger: true,
    act,
    body: h(
      "p",
      `Its ${si(file.size, "B")} are read with the link's settings, as if they came from the radio. The frames are stored, `,
      "and the link's routes and outputs pass them on.",
    ),
  });
  if (!busy) return;
  const decoding = (await schemaOf("links")).filter((key) => key.side && key.name in config);
  const settings = Object.fromEntries(decoding.map((key) => [key.name, config[key.name]]));
  await askDecodeAnew(settings, file, `Link “${name}” is taking other input, so nothing was decoded on it.`);
}

/** Asks whether to make a link with these settings, and decode a file on it. */
export function askDecodeAnew(settings, file, why) {
  const suggested = file.name
    .replace(/\.\w+$/, "")
    .replace(/[^\w.-]+/g, "-")
    .slice(0, 60);
  const inputs = new Inputs({ name: { label: "Name of the new link", size: 30 } }, { name: suggested });
  const atName = (message) => Object.assign(new Error(message), { key: "name" });
  async function act() {
    const { name = "" } = inputs.values();
    if (badName(name)) throw atName(badName(name));
    await call("PUT", path(["links", name]), { body: flow(settings), headers: { "If-None-Match": "*" } }).catch(
      (error) => {
        throw error.status === 412 ? atName(error.message) : error;
      },
    );
    await start(name, file);
    location.hash = href(["links", name]);
  }
  return ask({
    title: `Decode ${file.name}?`,
    verb: "Decode",
    act,
    blame: (error) => inputs.blame(error),
    body: [
      why && h("p", h("span.warn", why)),
      inputs.elements,
      h(
        "p",
        "A link is made with these settings, and the whole file is decoded on it. The frames are stored, and stay if you delete the link.",
      ),
    ],
  });
}

async function start(link, file) {
  if (running(latest.get(link))) throw new Error("The link is decoding another recording; wait for it, or stop it.");
  await call("POST", input(link), { body: "" }); // a refusal in the midst of a long body may not be heard
  const job = { file, done: 0, stop: new AbortController() };
  latest.set(link, job);
  upload(input(link), file, job.stop.signal, (done) => (job.done = done))
    .then(
      (fed) => (job.fed = fed),
      (error) => (job.error = error),
    )
    .then(acted);
}

/** Returns the state of a link's last recording, if it has had one. */
export function recordingPanel({ name, status }) {
  const job = latest.get(name);
  if (!job) return false;
  const { file, done, fed, error, stop } = job;
  if (running(job)) {
    return panel(
      "Recording",
      button("Stop", () => stop.abort()),
      h(
        "div.advice",
        h("p", `Decoding ${file.name}: ${si(done, "B")} of ${si(file.size, "B")}`),
        h("progress", { max: file.size, value: done, "aria-label": "Progress" }),
      ),
    );
  }
  const dismiss = () => {
    latest.delete(name);
    acted();
  };
  const tools = [
    status.pass && buttonTo(href(["passes", status.pass]), "See the pass"),
    buttonTo(href("frames", { link: name }), "See the frames"),
    button("Dismiss", dismiss),
  ];
  if (error) {
    const why = stop.signal.aborted ? "You stopped it." : sentence(error.message);
    return panel(
      "Recording",
      tools,
      h(
        "p.reason",
        lamp("bad", "not finished"),
        ` ${file.name}: ${why} The frames that were found until then are stored.`,
      ),
    );
  }
  return panel(
    "Recording",
    tools,
    h(
      "p.reason",
      fed.frames > 0 ? lamp("good", "decoded") : lamp("warn", "no frames"),
      ` ${file.name} gave ${plural(fed.frames, "frame")} and ${plural(fed.packets, "packet")}. `,
      fed.malformed > 0 && `${plural(fed.malformed, "piece")} could not be read. `,
      fed.reason && sentence(fed.reason),
    ),
  );
}
