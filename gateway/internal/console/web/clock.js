// The gateway's clock, and the forms of time that an operator may type.

let ahead = 0; // milliseconds by which the gateway's clock leads the browser's

/** Takes a reading of the gateway's clock. */
export function setClock(time) {
  ahead = Date.parse(time) - Date.now();
}

/** Returns the gateway's time, in milliseconds. */
export const now = () => Date.now() + ahead;

const units = { s: 1000, m: 60_000, min: 60_000, h: 3_600_000, d: 86_400_000, days: 86_400_000 };

/**
 * Turns a time as the console shows it into RFC 3339. A time of day is today's, and +10m or “2 h ago” counts from now.
 * Other text is returned as it is, for the gateway to take or refuse.
 */
export function typedTime(typed) {
  const text = typed.trim().replace(/\s+/g, " ");
  const signed = text
    .replace(/^in /, "+")
    .replace(/^(.*) ago$/, "-$1")
    .replace(/^now$/, "+0s");
  const relative = /^([+-]) ?(\d{1,6}(?:\.\d+)?) ?(s|min|m|h|days|d)$/.exec(signed);
  if (relative) {
    const [, sign, amount, unit] = relative;
    return new Date(now() + Number(sign + amount) * units[unit]).toISOString();
  }
  const shown = /^(?:(\d{4}-\d\d-\d\d)[ T])?(\d?\d):(\d\d)(:\d\d(?:\.\d+)?)? ?(Z|UTC|[+-]\d\d:\d\d)?$/i.exec(text);
  if (!shown) return text;
  const [, date = new Date(now()).toISOString().slice(0, 10), hour, minute, second = ":00", zone = ""] = shown;
  return `${date}T${hour.padStart(2, "0")}:${minute}${second}${zone.includes(":") ? zone : "Z"}`;
}
