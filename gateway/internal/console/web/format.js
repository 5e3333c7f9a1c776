// Writes figures and times. All times are UTC.

export const none = "–";

const grouped = new Intl.NumberFormat("en-US");
const brief = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 3 });

export const count = (n) => grouped.format(n);

/** Writes three figures and an SI prefix, such as "2.05 M". */
export function si(n, unit = "") {
  const power = Math.min(Math.max(Math.floor(Math.log10(Math.abs(n) / 0.9995) / 3), 0), 4);
  return `${brief.format(n / 1000 ** power)} ${["", "k", "M", "G", "T"][power]}${unit}`.trim();
}

export const decibels = (n) => (typeof n === "number" ? `${n.toFixed(1)} dB` : none);

export const plural = (n, noun) => `${count(n)} ${noun}${n === 1 ? "" : "s"}`;

/** Turns a JSON name such as lost_frames into words. */
export const words = (name) => name.replaceAll("_", " ");

/** Makes a sentence of one of the gateway's phrases. */
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1) + (/[.?]$/.test(text) ? "" : ".");

const iso = (time) => new Date(time).toISOString();

export const clock = (time) => iso(time).slice(11, 19);

export const instant = (time) => (time ? iso(time).slice(0, 19).replace("T", " ") : none);

export const exactInstant = (time) => iso(time).slice(0, 23).replace("T", " ");

export function duration(seconds) {
  if (seconds < 120) return `${Math.max(Math.round(seconds), 0)} s`;
  if (seconds > 3 * 86_400) return `${count(Math.round(seconds / 86_400))} days`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}

export const secondsBetween = (from, to) => (new Date(to) - new Date(from)) / 1000;

/** Writes a configuration value as YAML on one line. */
export function flow(value) {
  if (Array.isArray(value)) return `[${value.map(flow).join(", ")}]`;
  if (value instanceof Object)
    return `{${Object.entries(value)
      .map(([key, v]) => `${key}: ${flow(v)}`)
      .join(", ")}}`;
  return /^(?!null$)\w[\w./+-]*$/i.test(value) ? String(value) : JSON.stringify(value);
}
