/** Questions about an element's computed style. */
import * as native from './natives.ts';
import { adoptOwnSheet, OwnRule } from './own-sheet.ts';

/** Each makes a box the containing block of the fixed boxes in it, unless it is `none`. */
const EFFECTS = ['transform', 'translate', 'rotate', 'scale', 'perspective', 'filter', 'backdrop-filter'];

/** Missing in Firefox. */
const computedStyleMap: Element['computedStyleMap'] | undefined = Element.prototype.computedStyleMap;

/** A pseudo-element that only a file input renders. */
const UNRENDERED = '::file-selector-button';
const mirror = new OwnRule(`:not([type="file" i])${UNRENDERED}`);

/**
 * Reads computed values with `auto` and percentages as they are, where `getComputedStyle` gives the pixels of the
 * layout. Without the typed map, they are read from a pseudo-element that inherits them and has no layout.
 */
export function valuesOf(element: Element): (name: string) => string {
  if (computedStyleMap) {
    const map = computedStyleMap.call(element);
    return (name) => `${map.get(name) ?? ''}`;
  }
  mirror.set({ all: 'inherit' });
  adoptOwnSheet(native.getRootNode(element) as Document | ShadowRoot);
  const style = native.getComputedStyle(element, UNRENDERED);
  return (name) => style.getPropertyValue(name);
}

/** Whether this element is the containing block of the fixed boxes inside it. */
export function holdsFixed(element: Element): boolean {
  const style = native.getComputedStyle(element);
  if (style.display === 'contents') return false;
  const value = valuesOf(element);
  return (
    EFFECTS.some((name) => !['', 'none'].includes(value(name))) ||
    /paint|layout|strict|content/.test(style.contain) ||
    /transform|translate|rotate|scale|perspective|filter/.test(style.willChange) ||
    style.contentVisibility === 'auto' ||
    style.transformStyle === 'preserve-3d'
  );
}

/** Whether this element scrolls or clips what is in it. The body's overflow is the window's, unless the root's is. */
export function isScroller(element: Element): boolean {
  const clips = (one: Element): boolean => !/^(visible|clip)$/.test(native.getComputedStyle(one).overflowY);
  return clips(element) && (element !== native.bodyElement() || clips(native.rootElement()));
}

/** The app's `style`, which a form's field of that name cannot hide. */
export function inlineStyle(element: Element): CSSStyleDeclaration {
  return Reflect.get(Object.getPrototypeOf(element), 'style', element);
}
