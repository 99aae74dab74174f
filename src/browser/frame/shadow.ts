/** Keeps the frame in its shadow root on `<body>`, whatever the app's scripts do, and handles the keyboard in it. */
import { guarded } from '../intercept.ts';
import * as native from '../natives.ts';
import { isInFrame } from '../natives.ts';
import { unframed } from '../unframed.ts';
import { pageStart } from '../window/room.ts';
import { holdsFixed, ROOM_SHEET_SELECTOR } from '../window/styles.ts';

/** The frame and its stylesheets, for when a script replaces the body or the whole document. */
let root: ShadowRoot | undefined;
let links: Element[] = [];

export function frameRoot(): ShadowRoot | undefined {
  return root;
}

/** Safe to call again and again while the page is parsed. */
export function attachFrame(): void {
  const { body } = document;
  // XML parsers ignore `shadowrootmode`, and so does `innerHTML`.
  const template = body?.querySelector<HTMLTemplateElement>(':scope>template[data-pseudoframe]');
  const source = template?.nextSibling ? template.content : root;
  if (body && source && !body.shadowRoot) {
    body.attachShadow({ mode: 'open' }).append(...source.childNodes);
    template?.remove();
    for (const link of links) if (!link.isConnected) document.head.append(link);
  }
  if (unframed) document.querySelector(ROOM_SHEET_SELECTOR)?.remove();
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
export function focusContent(): void {
  root?.querySelector<HTMLElement>('[data-skip-to]')?.focus({ preventScroll: true });
}

function skipToContent(): boolean {
  focusContent();
  native.scrollTo(0, pageStart());
  return false;
}

const FIELD = 'input, textarea, select, [contenteditable]';

/** Sends a key typed in a field of the frame to the frame alone. The app would take it for a shortcut on `<body>`. */
function keepFromApp(event: KeyboardEvent): void {
  const [target] = event.composedPath();
  // WebKit would move the focus for both the key and its copy.
  if (event.key === 'Tab') return;
  if (!(target instanceof Element) || !isInFrame(target) || !native.matches(target, FIELD)) return;
  event.stopImmediatePropagation();
  const init = new Proxy(event, { get: (_, name) => name !== 'composed' && Reflect.get(event, name) });
  if (!target.dispatchEvent(new KeyboardEvent(event.type, init))) event.preventDefault();
}

/** Returns the focus to a popover's button, which browsers do not do in a shadow root. */
function refocusOnEscape({ key }: KeyboardEvent): void {
  const root = key === 'Escape' ? frameRoot() : undefined;
  const open = root?.querySelector('[id]:popover-open:not([popover=manual])');
  if (open) root?.querySelector<HTMLElement>(`[popovertarget="${CSS.escape(open.id)}"]`)?.focus();
}

export function guardKeyboard(): void {
  addEventListener('keydown', guarded(refocusOnEscape), true);
  for (const type of ['keydown', 'keypress', 'keyup'] as const)
    addEventListener(type, guarded(keepFromApp), true);
}
