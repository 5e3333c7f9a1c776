// Builds elements and keeps them up to date. A string always becomes a text node, so nothing shown is ever parsed as markup.

/** Returns an element. A name may carry classes, as in "td.number". Attributes and children that are null or false are left out. */
export const h = (name, ...rest) => build("http://www.w3.org/1999/xhtml", name, rest);

/** Is h for SVG. */
export const svg = (name, ...rest) => build("http://www.w3.org/2000/svg", name, rest);

const present = (value) => value !== null && value !== undefined && value !== false;
const nodes = (children) =>
  children
    .flat(Infinity)
    .filter((c) => present(c) && c !== "")
    .map((c) => (c instanceof Node ? c : new Text(c)));

function build(namespace, name, rest) {
  const [tag, ...classes] = name.split(".");
  const { class: more, ...attributes } = rest[0]?.constructor === Object ? rest.shift() : {};
  const element = document.createElementNS(namespace, tag);
  element.classList.add(...classes, ...(more ? more.split(" ") : []));
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) element[key] = value;
    else if (present(value)) element.setAttribute(key, value === true ? "" : value);
  }
  element.append(...nodes(rest));
  return element;
}

/**
 * Makes parent hold these children, changing as little as it can, so that focus, selection and scrolling outlast a refresh.
 * An element with a data-key is matched by that key, and any other by its place among those of its name and first class.
 */
export function show(parent, ...children) {
  const wanted = identified(nodes(children));
  const shown = identified([...parent.childNodes]);
  for (const [identity, old] of shown) {
    if (!wanted.has(identity)) old.remove();
  }
  let place = parent.firstChild;
  for (const [identity, next] of wanted) {
    const old = shown.get(identity);
    if (old === place) place = place.nextSibling;
    else parent.insertBefore(old ?? next, place);
    if (old && old !== next) update(old, next);
  }
}

function identified(siblings) {
  const seen = new Map();
  return new Map(
    siblings.map((node) => {
      const kind = `${node.nodeName} ${node.dataset?.key ?? node.classList?.[0]}`;
      seen.set(kind, (seen.get(kind) ?? 0) + 1);
      return [`${kind} ${seen.get(kind)}`, node];
    }),
  );
}

const setByUse = ["open", "tabindex"]; // attributes that a refresh leaves alone

function update(old, next) {
  if (old instanceof Text) {
    if (old.data !== next.data) old.data = next.data;
    return;
  }
  for (const name of old.getAttributeNames()) {
    if (!next.hasAttribute(name) && !setByUse.includes(name)) old.removeAttribute(name);
  }
  for (const { name, value } of next.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  old.onclick = next.onclick;
  show(old, [...next.childNodes]);
}
