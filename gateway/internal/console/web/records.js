// The views of stored frames and packets.

import { href, path } from "./address.js";
import { get } from "./api.js";
import { Browser } from "./browser.js";
import { h, show } from "./dom.js";
import { askDownload } from "./download.js";
import { fieldsPanel, hexDump } from "./fields.js";
import { count, decibels, exactInstant, none, plural, words } from "./format.js";
import { rowButton } from "./keyboard.js";
import { button, empty, heading, panel, readouts, table } from "./parts.js";

/** log is "frames" or "packets". The parameter id opens one frame. */
export function recordsView(log, parameters) {
  const frames = log === "frames";
  const detail = h("div.view");
  const outcome = h("p.outcome", { role: "status" });
  let unanswered = false; // for the chosen frame's fields
  let chosen = frames ? parameters.id : undefined;

  const browser = new Browser(
    log,
    ["pass", "scid", "vcid", "map", "qos", ...(frames ? [] : ["apid"]), "since", "until"],
    parameters,
    (records) =>
      records.length === 0
        ? empty(
            browser.filtered
              ? `No stored ${log} match these filters.`
              : `No ${log} have been stored yet. A link's own page says why it has none.`,
          )
        : list(records),
  );

  function list(records) {
    const stop = records.find((r) => r.id === chosen) ?? records[0];
    return table([["Id", (r) => rowButton(r === stop, r.id), "number"], ...columnsOf(log)], records, (r) => ({
      "data-key": r.id,
      "aria-current": r.id === chosen && "true",
      onclick: () => choose(r),
    }));
  }

  async function choose(record) {
    chosen = record.id;
    browser.setLive(false); // so that the row stays where it is
    if (!frames) return show(detail, packetDetail(record));
    history.replaceState(null, "", href(log, { ...browser.filters, id: chosen }));
    unanswered = false;
    const shown = await get(path([log, chosen, "fields"])).then(frameDetail, (error) => {
      unanswered = ![404, 410].includes(error.status);
      return h("p.fault", error.message);
    });
    if (chosen === record.id) show(detail, shown);
  }

  browser.list.className = "records stepped";
  if (chosen) choose({ id: chosen });
  else
    show(
      detail,
      h(
        "p.hint",
        frames
          ? "Choose a frame to see it field by field, beside its USLP form."
          : "Choose a packet to see its octets.",
        " The arrow keys step through the list.",
      ),
    );

  const element = h(
    "div.view",
    heading(
      frames ? "Frames" : "Packets",
      button("Download…", async () => show(outcome, await askDownload(log, browser.typed()))),
    ),
    browser.form,
    panel("Newest first", browser.controls, browser.list),
    detail,
    outcome,
  );
  function refresh(links) {
    browser.refresh(links);
    if (unanswered) choose({ id: chosen });
  }
  return { element, refresh };
}

export const columnsOf = (log) => [...common, ...(log === "frames" ? frameColumns : packetColumns)];

const common = [
  ["UTC", (r) => exactInstant(r.time), "code"],
  ["Link", (r) => h("span", { title: r.link }, r.link), "name"],
  ["Protocol", (r) => r.protocol],
  ["SCID", (r) => r.scid, "number"],
  ["VCID", (r) => r.vcid, "number"],
  ["MAP", (r) => r.map, "number"],
];

const tag = (text, tone) => h("span.tag", { class: tone }, text);
const start = (hex) => hex.slice(0, 24).replace(/..(?!$)/g, "$& ") + (hex.length > 24 ? " …" : "");

// A frame that came already decoded has no measured quality.
const esN0 = ({ quality }) => (quality.esn0 === 0 && quality.corrected === 0 ? none : decibels(quality.esn0));

const frameColumns = [
  ["Count", (f) => f.count, "number"],
  ["Octets", (f) => f.frame.length / 2, "number"],
  ["Es/N0", esN0, "number"],
  [
    "Check",
    (f) => [
      tag(f.check === "none" ? "unchecked" : f.check, f.check === "none" && "warn"),
      f.idle && tag("idle"),
      f.repeat && tag("repeat"),
      f.security && tag(words(f.security), !["verified", "opaque"].includes(f.security) && "bad"),
    ],
  ],
  ["Begins", (f) => start(f.frame), "octets"],
];

const packetColumns = [
  ["APID", (p) => p.apid ?? none, "number"],
  ["Octets", (p) => p.packet.length / 2, "number"],
  ["Kind", (p) => [tag(p.kind), p.loss && tag("after a loss", "warn")]],
  ["Begins", (p) => start(p.packet), "octets"],
];

function frameDetail({ frame: f, received, uslp }) {
  const q = f.quality;
  return [
    panel(
      `Frame ${f.id}`,
      h("span.hint", `${f.link} · ${exactInstant(f.time)} UTC, by ${f.time_source}`),
      readouts(
        ["Check", f.check, f.check === "none" && "warn"],
        ["Es/N0", esN0(f)],
        ["Marker errors", q.marker_errors],
        ["Corrected", q.corrected],
        q.iterations > 0 && ["Iterations", q.iterations],
        ["Polarity", q.inverted ? "inverted" : "upright"],
        q.recovered && ["Decoded", "second try"],
        ["QoS", f.qos],
        ["Offset", count(f.offset)],
        f.heard_by && ["Heard by", f.heard_by.join(", ")],
      ),
    ),
    h(
      "div.pair",
      fieldsPanel("As received", received, f.frame),
      uslp
        ? fieldsPanel("As USLP", uslp, f.uslp)
        : panel(
            "As USLP",
            null,
            empty(
              f.idle
                ? "An idle frame that carries nothing else has no USLP form."
                : "This frame has no USLP form. The link's events say why.",
            ),
          ),
    ),
  ];
}

const packetDetail = (p) =>
  panel(`Packet ${p.id}`, h("span.hint", `${p.link} · ${plural(p.packet.length / 2, "octet")}`), hexDump(p.packet));
