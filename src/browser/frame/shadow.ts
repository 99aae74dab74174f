/** The frame's own behaviour, in the shadow root on `<body>`. */

/** On plain HTTP the gateway cannot tell an inner frame from a page, and it never can tell a pop-up window. */
export const unframed = top !== self || (!!opener && !toolbar.visible);

/** A computed value. The typed map gives `auto` and percentages as they are, and forces no layout. */
export function computed(element: Element, name: string): string {
  return `${element.computedStyleMap?.().get(name) ?? getComputedStyle(element).getPropertyValue(name)}`;
}

/** Whether this element is the containing block of the fixed boxes inside it. */
export function holdsFixed(element: Element): boolean {
  return ['transform', 'translate', 'filter', 'contain', 'will-change'].some((name) =>
    /[\d(]|paint|layout|strict|content|transform/.test(computed(element, name)),
  );
}

/** The frame and its stylesheets, for when a script replaces the body or the whole document. */
let root: ShadowRoot | undefined;
let links: Element[] = [];

/** Safe to call again and again while the page is parsed. */
export function settleFrame(): void {
  const { body } = document;
  // XML parsers ignore `shadowrootmode`, and so does `innerHTML`.
  const template = body?.querySelector<HTMLTemplateElement>(':scope>template[data-pseudoframe]');
  const source = template?.nextSibling ? template.content : root;
  if (body && source && !body.shadowRoot) {
    body.attachShadow({ mode: 'open' }).append(...source.childNodes);
    template?.remove();
    for (const link of links) if (!link.isConnected) document.head.append(link);
  }
  if (unframed) document.querySelector('[href*="/_pseudoframe/page."]')?.remove();
  if (!body?.shadowRoot) return;
  root = body.shadowRoot;
  links = [...document.querySelectorAll('link[data-pseudoframe]')];
  if (unframed) return root.replaceChildren(...root.querySelectorAll('slot'));

  const skip = root.querySelector<HTMLElement>('[data-skip]');
  if (skip) skip.onclick = skipToContent;
  if (!holdsFixed(body)) return;
  // Only the top layer escapes a transformed body.
  for (const box of root.children as HTMLCollectionOf<HTMLElement>) {
    if (box.popover || getComputedStyle(box).position !== 'fixed') continue;
    box.popover = 'manual';
    box.showPopover();
  }
}

/** A fragment cannot point into or out of a shadow root, so focus is moved to the mark before the page's slot. */
function skipToContent(): boolean {
  root?.querySelector<HTMLElement>('[data-skip-to]')?.focus();
  return false;
}
