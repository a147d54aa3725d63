// Builds the page from nodes. Strings only ever become text, with what could reorder a line escaped.
import { printable } from "../../protocol/text.js";

export type Child = Node | string | false | null | undefined | readonly Child[];
type Attributes = Readonly<Record<string, string | number | undefined>>;

function fill<T extends Element>(element: T, attributes: Attributes, children: readonly Child[]): T {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) element.setAttribute(name, String(value));
  }
  const add = (child: Child): void => {
    if (typeof child === "string") element.append(printable(child));
    else if (child instanceof Node) element.append(child);
    else if (child) child.forEach(add);
  };
  children.forEach(add);
  return element;
}

export function h(
  tag: keyof HTMLElementTagNameMap,
  attributes: Attributes,
  ...children: Child[]
): HTMLElement {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(
  tag: keyof SVGElementTagNameMap,
  attributes: Attributes,
  ...children: Child[]
): SVGElement {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

const keyOf = (node: Node): string | null => (node instanceof Element ? node.getAttribute("data-key") : null);
const hasMouse = matchMedia("(hover: hover)");

/**
 * Makes `shown` look like `wanted` with few changes, so that a live page keeps its focus and selection.
 * A list marked `data-live` holds still under the mouse, so that its rows can be clicked.
 */
export function update(shown: Element, wanted: Element): void {
  if (shown.isEqualNode(wanted) || (hasMouse.matches && shown.matches("[data-live]:hover"))) return;
  for (const name of shown.getAttributeNames()) if (!wanted.hasAttribute(name)) shown.removeAttribute(name);
  for (const { name, value } of wanted.attributes) shown.setAttribute(name, value);

  const keyed = new Map([...shown.children].map((child) => [keyOf(child), child]));
  const children = [...wanted.childNodes];
  children.forEach((child, index) => {
    const here = shown.childNodes[index] ?? null;
    const old = keyOf(child) === null ? here : keyed.get(keyOf(child));
    if (!old || old.nodeName !== child.nodeName || keyOf(old) !== keyOf(child))
      shown.insertBefore(child, here);
    else {
      if (old !== here) shown.insertBefore(old, here);
      if (old instanceof Element && child instanceof Element) update(old, child);
      else if (old.nodeValue !== child.nodeValue) old.nodeValue = child.nodeValue;
    }
  });
  while (shown.childNodes.length > children.length) shown.lastChild?.remove();
}
