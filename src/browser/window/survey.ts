/** Looks through the elements that have changed for boxes that may need moving. */
import { isOutOfFlow } from './anchors.ts';
import { anchoredBoxes } from './boxes.ts';
import * as native from './natives.ts';
import { appShadowRoot, parentOf } from './tree.ts';
import { fitInlineUnits } from './units.ts';

/** For each element that has changed, whether what is in it may have changed too. */
export type Changes = Map<Element, boolean>;

export interface SurveyHooks {
  /** An element is not rendered, so what is in it is left for later. */
  hidden(element: Element): void;
  shadowRoot(root: ShadowRoot): void;
}

const hidden = new WeakSet<Element>();

function isWithin(element: Element, test: (ancestor: Element) => boolean): boolean {
  for (let parent = parentOf(element); parent; parent = parentOf(parent)) if (test(parent)) return true;
  return false;
}

export function survey(changes: Changes, hooks: SurveyHooks): Set<Element> {
  const found = new Set<Element>();
  const visit = (element: Element, deep: boolean): void => {
    fitInlineUnits(element);
    const { position, display } = native.getComputedStyle(element);
    if (isOutOfFlow(position)) found.add(element);
    if (display === 'none') {
      if (!hidden.has(element) && native.firstChild(element)) hooks.hidden(element);
      hidden.add(element);
      return;
    }
    if (!hidden.delete(element) && !deep) return;
    const shadow = appShadowRoot(element);
    if (shadow) hooks.shadowRoot(shadow);
    for (const child of shadow?.children ?? []) visit(child, true);
    for (let child = native.firstChild(element); child; child = native.nextSibling(child)) visit(child, true);
  };
  for (const [element, deep] of changes) {
    const covered = changes.size > 1 && isWithin(element, (ancestor) => changes.get(ancestor) === true);
    if (native.isConnected(element) && !covered) visit(element, deep);
  }

  // A box may have stopped being positioned, or something around it may have become its containing block.
  const someHaveChildren = [...changes.keys()].some((element) => native.firstChild(element));
  for (const element of someHaveChildren ? anchoredBoxes().keys() : changes.keys()) {
    if (!anchoredBoxes().has(element)) continue;
    if (changes.has(element) || isWithin(element, (ancestor) => changes.has(ancestor))) found.add(element);
  }
  return found;
}
