/** Keeps the frame in its shadow root on `<body>`, whatever the app's scripts do to the page. */
import { holdsFixed } from '../window/styles.ts';
import { unframed } from './unframed.ts';

/** The frame and its stylesheets, for when a script replaces the body or the whole document. */
let root: ShadowRoot | undefined;
let links: Element[] = [];

export function frameRoot(): ShadowRoot | undefined {
  return root;
}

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
