// Lays the probe's findings over a link's keys.

/**
 * Returns the keys of a link once it has these findings. own includes those that it has from a profile.
 * A key that the probe settles goes back to its default if the findings leave it out. Every other key is kept.
 */
export function withFindings(own, findings, schema) {
  const settled = (name) => schema.some((key) => key.name === name && key.probed);
  const kept = Object.fromEntries(Object.entries(own).filter(([name]) => !settled(name)));
  const channels = mergedChannels(own, findings);
  const keys = { ...kept, ...findings, channels };
  if (channels.length === 0) delete keys.channels;
  return keys;
}

// The probe knows neither a channel's service nor its security, so what the link says of a channel stands.
function mergedChannels(own, findings) {
  const entriesOf = ({ channels }) => [channels ?? []].flat();
  const idOf = (entry) => entry.vcid ?? entry.pcid;
  const covers = (entry, found) => idOf(entry) === undefined || Number(idOf(entry)) === Number(idOf(found));
  const ignoresOthers = String(own.unlisted).trim().toLowerCase() === "ignore";
  const isNew = (found) => !ignoresOthers && !entriesOf(own).some((entry) => covers(entry, found));
  return [...entriesOf(own), ...entriesOf(findings).filter(isNew)];
}
