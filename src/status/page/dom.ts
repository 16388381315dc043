/** Text reaches the page only through these, and only ever as text. */

export function byId(id: string): HTMLElement {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no #${id}`);
  return found;
}

export function make(tag: string, className = '', ...children: (Node | string)[]): HTMLElement {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

/** The level gives it its colour. */
export function levelled(element: HTMLElement, level: string): HTMLElement {
  element.dataset.level = level;
  return element;
}

export function badge(text: string, level: string): HTMLElement {
  return levelled(make('span', 'badge', text), level);
}

/** Leaves alone what has not changed, so that a selection and a screen reader are not disturbed. */
export function fill(parent: HTMLElement, ...children: (HTMLElement | string)[]): void {
  const nodes = children.map((child) => (typeof child === 'string' ? new Text(child) : child));
  if (nodes.length !== parent.childNodes.length) parent.replaceChildren(...nodes);
  else
    nodes.forEach((node, n) => {
      const old = parent.childNodes[n];
      if (!old?.isEqualNode(node)) old?.replaceWith(node);
    });
}
