// Building elements. A string always becomes a text node, so nothing that a user wrote can become markup.

/** @typedef {Node | string | number | null | undefined | false} Leaf */
/** @typedef {Leaf | Leaf[] | Leaf[][]} Child */
/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>} Attributes */

/**
 * @param {Child[]} children
 * @returns {(Node | string)[]}
 */
export function nodes(children) {
  return children.flat(2).filter((child) => child || child === 0)
    .map((child) => (child instanceof Node ? child : String(child)));
}

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? '' : String(value));
  }
  element.append(...nodes(children));
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {...Child} children
 */
export function h(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

/**
 * @param {string} tag
 * @param {Attributes} attributes
 * @param {...Child} children
 */
export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

/**
 * Makes `old` look like `fresh` with the fewest changes, so that a refresh moves no focus, selection or scroll
 * position, and takes no button from under a finger.
 * @param {Node} old
 * @param {Node} fresh
 */
function morph(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  const alike = old instanceof Element && fresh instanceof Element && old.cloneNode().isEqualNode(fresh.cloneNode());
  if (alike && old.nodeName !== 'BUTTON') show(old, [...fresh.childNodes]);
  else old.parentNode?.replaceChild(fresh, old);
}

/**
 * Sets a container's content. A button that looks the same keeps its old handler, so each button names its
 * subject in its label.
 * @param {Element} container
 * @param {...Child} children
 */
export function show(container, ...children) {
  const fresh = nodes(children).map((child) => (typeof child === 'string' ? new Text(child) : child));
  const old = [...container.childNodes];
  fresh.forEach((node, index) => (old[index] ? morph(old[index], node) : container.append(node)));
  for (const surplus of old.slice(fresh.length)) surplus.remove();
}
