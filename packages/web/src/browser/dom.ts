/** Makes elements. Strings only ever become text nodes, so no name, key or value can be markup. */

export type Child = Node | string | false | undefined | readonly Child[];

/** `true` sets an attribute that has no value; `false` and undefined leave it out. */
type Attributes = Readonly<Record<string, string | number | boolean | undefined>>;

export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return fill(assign(document.createElement(tag), attributes), children);
}

export function svg<Tag extends keyof SVGElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): SVGElementTagNameMap[Tag] {
  const element = document.createElementNS('http://www.w3.org/2000/svg', tag);
  return fill(assign(element, attributes), children);
}

/** Replaces the element's children. */
export function fill<E extends Element>(element: E, ...children: Child[]): E {
  element.replaceChildren(...flatten(children));
  return element;
}

/**
 * As `fill`, for what is drawn afresh every second. The keyboard's focus keeps its place, and a
 * button that is being pressed stays until the next time, or its click would be lost.
 */
export function redraw(element: Element, ...children: Child[]): void {
  if (element.querySelector('button:active')) return;
  const controls = () => [...element.querySelectorAll<HTMLElement>('button, summary, [tabindex]')];
  const focused = controls().findIndex((control) => control === document.activeElement);
  fill(element, children);
  if (focused >= 0) controls().at(focused)?.focus({ preventScroll: true });
}

/** Leaves unchanged text alone, and with it the reader's selection. */
export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

function assign<E extends Element>(element: E, attributes: Attributes): E {
  for (const [name, value] of Object.entries(attributes)) {
    if (value === undefined || value === false) continue;
    element.setAttribute(name, value === true ? '' : String(value));
  }
  return element;
}

function flatten(child: Child): (Node | string)[] {
  if (child === false || child === undefined) return [];
  return typeof child === 'string' || child instanceof Node ? [child] : child.flatMap(flatten);
}
