// The addresses of the console's views, and of the gateway's resources.

/** Joins parts of a path, escaping each, and adds those parameters that have a value. */
export function path(parts, parameters = {}) {
  const query = new URLSearchParams(
    Object.entries(parameters).filter(([, value]) => value !== "" && value !== undefined),
  ).toString();
  return [parts].flat().map(encodeURIComponent).join("/") + (query && `?${query}`);
}

/** Returns the address of a view. */
export const href = (parts, parameters) => `#/${path(parts, parameters)}`;

/** Returns the parts and parameters of the view that the window is at. */
export function here() {
  const [parts, query] = location.hash.replace(/^#\/?/, "").split("?");
  return {
    parts: parts.split("/").filter(Boolean).map(unescaped),
    parameters: Object.fromEntries(new URLSearchParams(query)),
  };
}

function unescaped(part) {
  try {
    return decodeURIComponent(part);
  } catch {
    return part; // typed by hand, with a bare %
  }
}
