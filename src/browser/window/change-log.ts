/** Records every change that can move a box, and finds the boxes that it affects. */
import { guarded } from '../intercept.ts';
import * as native from '../natives.ts';
import { isElement } from '../natives.ts';
import { anchoredBoxes } from './boxes.ts';
import { restyledByClass } from './class-changes.ts';
import { appShadowRoot, isOutOfFlow, parentOf } from './containing-blocks.ts';
import { roomScrolls } from './room.ts';
import { fitInlineUnits } from './sheets.ts';

/** For each element that has changed, whether what is in it may have changed too. */
type Changes = Map<Element, boolean>;

interface WalkHooks {
  /** An element is not rendered, so what is in it is left for later. */
  hidden(element: Element): void;
  shadowRoot(root: ShadowRoot): void;
}

const hidden = new WeakSet<Element>();

function isWithin(element: Element, test: (ancestor: Element) => boolean): boolean {
  for (let parent = parentOf(element); parent; parent = parentOf(parent)) if (test(parent)) return true;
  return false;
}

/** Looks through the elements that have changed for boxes that may need moving. */
export function findChangedBoxes(changes: Changes, hooks: WalkHooks): Set<Element> {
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

/** Leaves out attributes that are as they were. For each `find`, jQuery sets an `id` and removes it again. */
function withoutUndone(records: MutationRecord[]): MutationRecord[] {
  const seen = new Map<Node, Set<string>>();
  return records.filter(({ target, attributeName, attributeNamespace, oldValue }) => {
    if (attributeName === null || attributeNamespace !== null) return true;
    const names = seen.get(target) ?? new Set();
    // Only the first record has the value from before them all.
    if (names.has(attributeName)) return false;
    seen.set(target, names.add(attributeName));
    return oldValue !== native.getAttribute(target as Element, attributeName);
  });
}

/** Events after which styles may differ, though no node has changed. */
const RESTYLING_EVENTS = ['change', 'focusin', 'hashchange', 'transitionend', 'animationend'];

/** A page that is still arriving is looked at again when it has grown by this factor, once it is long. */
const GROWTH = 1.3;
const LONG_PAGE = 1000;

export class ChangeLog {
  private changes: Changes = new Map();
  private sheetsChanged = true;
  private frameMayBeMissing = true;
  /** A selector may now match elsewhere than where the change was, such as on a sibling. */
  private restyled = false;
  private parsing = true;
  private elementsSeen = 0;
  private quiet = false;
  private hasShadowRoots = false;
  private readonly schedule: () => void;
  private readonly mutations: MutationObserver;
  private readonly sizes: ResizeObserver;

  /** `schedule` asks for an update before the next paint. `updateNow` is for when that paint is under way. */
  constructor(schedule: () => void, updateNow: () => void) {
    this.schedule = schedule;
    this.mutations = new native.MutationObserver(guarded((records) => this.noteMutations(records)));
    this.sizes = new native.ResizeObserver(
      guarded((entries) => {
        if (!this.noteResized(entries)) return;
        this.quiet = true;
        setTimeout(() => {
          this.quiet = false;
        });
        updateNow();
      }),
    );
  }

  /** Safe to repeat, as it must be after `document.open`, which drops every listener. */
  restart(): void {
    this.parsing = native.readyState() === 'loading';
    this.elementsSeen = 0;
    this.watch(document);
    const types = ['resize', 'fullscreenchange', 'scroll', 'error', 'load', 'readystatechange', 'toggle'];
    for (const type of [...types, ...RESTYLING_EVENTS]) native.listen(window, type, this.onEvent, true);
    // The `load` of an element stops short of the window.
    native.listen(document, 'load', this.onEvent, true);
    if (native.rootElement()) this.sizes.observe(native.rootElement());
    this.noteEverything();
  }

  /** Observes a tree. New nodes are not observed during parsing, since looking once a frame costs less. */
  watch(scope: Document | ShadowRoot): void {
    this.hasShadowRoots ||= scope !== document;
    const nodes = scope !== document || !this.parsing;
    this.mutations.observe(scope, { subtree: true, attributeOldValue: true, childList: nodes });
  }

  /** Watches a hidden element's size, because CSS alone can show it, as `:hover` does. */
  watchHidden(element: Element): void {
    this.sizes.observe(element);
  }

  note(element: Element, deep: boolean): void {
    this.changes.set(element, deep || this.changes.get(element) === true);
    this.restyled ||= deep;
    this.schedule();
  }

  noteEverything(): void {
    const root = native.rootElement();
    if (root) this.note(root, true);
    this.noteSheets();
  }

  noteSheets(): void {
    this.sheetsChanged = true;
    this.schedule();
  }

  /** Once a frame, while the page arrives. */
  noteParsed(): void {
    if (!this.parsing) return;
    const count = native.allElements().length;
    this.frameMayBeMissing = true;
    this.noteSheets();
    if (count <= this.elementsSeen * (count > LONG_PAGE ? GROWTH : 1)) return;
    this.elementsSeen = count;
    // The root is fitted again only when its attributes or the stylesheets change, and once the page is whole.
    this.note(native.bodyElement() ?? native.rootElement(), true);
  }

  /** New nodes are not watched yet, so an element that a script measures, and those around it, may be new. */
  noteIfStillParsing(measured: Element): void {
    if (!this.parsing) return;
    this.noteSheets();
    const root = native.rootElement();
    for (let one: Element | undefined = measured; one && one !== root; one = parentOf(one))
      this.note(one, false);
  }

  collect(): void {
    this.noteMutations(this.mutations.takeRecords());
  }

  /** For the end of an update, so that what it changed does not start another. */
  discardOwn(): void {
    this.mutations.takeRecords();
    this.changes.clear();
    this.sheetsChanged = false;
  }

  hasChanges(): boolean {
    this.collect();
    return this.changes.size > 0 || this.sheetsChanged;
  }

  hasRootChanged(): boolean {
    return this.changes.has(native.rootElement());
  }

  haveSheetsChanged(): boolean {
    return this.sheetsChanged;
  }

  takeFrameMayBeMissing(): boolean {
    const missing = this.frameMayBeMissing;
    this.frameMayBeMissing = false;
    return missing;
  }

  /** What may have happened anywhere is looked into once a frame, and not for every measurement. */
  take(beforePaint: boolean): { changes: Changes; restyled: boolean } {
    const restyled = beforePaint && this.restyled;
    if (beforePaint) this.restyled = false;
    return { changes: this.changes, restyled };
  }

  private noteMutations(records: MutationRecord[]): void {
    for (const { target, attributeName, oldValue, addedNodes } of withoutUndone(records)) {
      if (attributeName === 'class' && this.noteClassOfPage(target as Element, oldValue)) continue;
      if (attributeName !== null) {
        this.note(target as Element, attributeName !== 'style');
        continue;
      }
      for (const node of addedNodes) if (isElement(node)) this.note(node, true);
      // The text of a `<style>` may have changed, or a box may have left.
      this.restyled = true;
      this.noteSheets();
    }
  }

  /** Notes only what a class on a long page's root or body restyles. Returns false if that is not known. */
  private noteClassOfPage(element: Element, before: string | null): boolean {
    if (element !== native.bodyElement() && element !== native.rootElement()) return false;
    if (this.parsing || this.hasShadowRoots || native.allElements().length <= LONG_PAGE) return false;
    const restyled = restyledByClass(before ?? '', native.getAttribute(element, 'class') ?? '');
    if (!restyled) return false;
    this.note(element, false);
    this.restyled = true;
    for (const one of restyled) this.note(one, true);
    return true;
  }

  private noteResized(entries: ResizeObserverEntry[]): boolean {
    let changed = false;
    for (const { target } of entries) {
      if (target === native.rootElement()) changed = true;
      else if (native.rectsOf(target).length > 0) {
        this.sizes.unobserve(target);
        this.note(target, true);
        changed = true;
      }
    }
    return changed;
  }

  private readonly onEvent = guarded((event: Event): void => {
    const { type, target } = event;
    if (type === 'scroll') {
      if (target === document && roomScrolls()) this.schedule();
    } else if (type === 'error') {
      // A size that changes in an observer's callback is reported to the page as an error. This one is ours.
      if (this.quiet && (event as ErrorEvent).message?.startsWith('ResizeObserver'))
        event.stopImmediatePropagation();
    } else if (type === 'load') {
      this.frameMayBeMissing ||= target === document;
      this.noteSheets();
    } else if (type === 'toggle') {
      this.note(target as Element, true);
    } else if (RESTYLING_EVENTS.includes(type)) {
      this.restyled = true;
      this.schedule();
    } else if (type !== 'readystatechange') {
      if (type !== 'resize' || (target === window && event.isTrusted)) this.noteEverything();
    } else if (this.parsing) {
      this.frameMayBeMissing = true;
      this.restart();
    }
  });
}
