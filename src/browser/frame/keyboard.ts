/** The keyboard in the frame. */
import { guarded } from '../intercept.ts';
import * as native from '../window/natives.ts';
import { isInFrame } from '../window/real-window.ts';
import { frameRoot } from './shadow.ts';

const FIELD = 'input, textarea, select, [contenteditable]';

/** To the app, a key in the frame's search box comes from `<body>`, and is a shortcut. The frame gets a copy. */
function keepFromApp(event: KeyboardEvent): void {
  const [target] = event.composedPath();
  if (!(target instanceof Element) || !isInFrame(target) || !native.matches(target, FIELD)) return;
  event.stopImmediatePropagation();
  const init = new Proxy(event, { get: (_, name) => name !== 'composed' && Reflect.get(event, name) });
  if (!target.dispatchEvent(new KeyboardEvent(event.type, init))) event.preventDefault();
}

/** Browsers do not return the focus from a popover that is in a shadow root. */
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
