// Views describe the page, and `patch` changes only what differs. Elements therefore outlive
// an update, and with them the focus, the scroll position and whatever was typed.
// A string is only ever a text node or an attribute's value, never markup.

const SVG = "http://www.w3.org/2000/svg";

/** @type {WeakMap<Node, Markup>} */
const described = new WeakMap();

/**
 * Describes an element. `tag` may carry classes, as in "p.quiet". Among `props`, "key" names an
 * element among its siblings, "onclick" and the like are handlers, and ".value" is a property.
 * @param {string} tag
 * @param {Props} [props]
 * @param {Content[]} content
 * @returns {Markup}
 */
export function h(tag, props = {}, ...content) {
  const [name, ...classes] = tag.split(".");
  const all = [...classes, props.class].filter(Boolean).join(" ");
  return { tag: name, props: { ...props, class: all || null }, children: flatten(content) };
}

/**
 * What is absent keeps its place as empty text, so that its siblings keep theirs.
 * @param {Content} content
 * @returns {(Markup | string)[]}
 */
function flatten(content) {
  return Array.isArray(content) ? content.flatMap(flatten) : [content || ""];
}

/**
 * Makes the children of `parent` agree with `content`.
 * @param {Element} parent
 * @param {Content} content
 */
export function patch(parent, content) {
  const wanted = flatten(content);
  const ids = wanted.map(identity);
  const present = new Map(
    [...parent.childNodes].map((node, place) => [identity(described.get(node) ?? "", place), node]),
  );
  const nodes = wanted.map((child, place) => {
    const node = present.get(ids[place]) ?? create(parent, child);
    present.delete(ids[place]);
    return node;
  });
  const kept = new Set(nodes);
  for (const node of [...parent.childNodes]) if (!kept.has(node)) node.remove();

  let next = parent.firstChild;
  nodes.forEach((node, place) => {
    if (node === next) next = node.nextSibling;
    else parent.insertBefore(node, next);
    const child = wanted[place];
    if (typeof child !== "string") update(/** @type {Element} */ (node), child);
    else if (node.nodeValue !== child) node.nodeValue = child;
  });
}

/** @param {Markup | string} child @param {number} place */
function identity(child, place) {
  if (typeof child === "string") return `text at ${place}`;
  return child.props.key === undefined ? `${child.tag} at ${place}` : `${child.tag} named ${child.props.key}`;
}

/** @param {Element} parent @param {Markup | string} child @returns {ChildNode} */
function create(parent, child) {
  if (typeof child === "string") return document.createTextNode(child);
  const drawn = child.tag === "svg" || parent.namespaceURI === SVG;
  return drawn ? document.createElementNS(SVG, child.tag) : document.createElement(child.tag);
}

/** @param {Element} element @param {Markup} markup */
function update(element, markup) {
  const before = described.get(element);
  if (before === markup) return;
  described.set(element, markup);
  patch(element, markup.children);
  for (const name of Object.keys({ ...before?.props, ...markup.props })) {
    const value = markup.props[name];
    if (name === "key" || value === before?.props[name]) continue;
    if (name.startsWith("on")) Reflect.set(element, name, value || null);
    else if (name.startsWith(".")) Reflect.set(element, name.slice(1), value);
    else if (typeof value === "boolean" && name.startsWith("aria-")) element.setAttribute(name, String(value));
    else if (value === false || value === null || value === undefined) element.removeAttribute(name);
    else element.setAttribute(name, value === true ? "" : String(value));
  }
}
