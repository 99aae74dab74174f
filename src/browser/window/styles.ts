/**
 * Our own stylesheet, and questions about an element's computed style. The sheet is constructed, so it needs no CSP
 * source and leaves no trace in the app's DOM.
 */
import { ROOM_STYLESHEET } from '../../rewrite/script-settings.ts';
import * as native from '../natives.ts';

/** Matches the element that has the stylesheet which makes the room. */
export const ROOM_SHEET_SELECTOR = `[href*="${ROOM_STYLESHEET}"],[data-href^="${ROOM_STYLESHEET}"]`;

let sheet: CSSStyleSheet | undefined;

export function isOwnSheet(one: CSSStyleSheet): boolean {
  return one === sheet;
}

/** To be repeated now and then: an app may replace the whole list. */
export function adoptOwnSheet(scope: DocumentOrShadowRoot = document): void {
  if (sheet && !scope.adoptedStyleSheets.includes(sheet)) {
    scope.adoptedStyleSheets = [sheet, ...scope.adoptedStyleSheets];
  }
}

/** A rule for the screen. In the first layer, `!important` outranks the app's `!important`. */
export class OwnRule {
  private readonly selector: string;
  private style: CSSStyleDeclaration | undefined;
  private text = '';

  constructor(selector: string) {
    this.selector = selector;
  }

  /** Replaces all of the rule's declarations. */
  set(declarations: Record<string, string>): void {
    const text = Object.entries(declarations)
      .map(([name, value]) => `${name}: ${value} !important;`)
      .join('');
    if (text === this.text) return;
    this.text = text;
    this.style ??= this.insert();
    this.style.cssText = text;
  }

  private insert(): CSSStyleDeclaration {
    sheet ??= new CSSStyleSheet({ media: 'screen' });
    adoptOwnSheet();
    sheet.insertRule(`@layer pseudoframe { ${this.selector} {} }`);
    const layer = sheet.cssRules[0] as CSSLayerBlockRule;
    return (layer.cssRules[0] as CSSStyleRule).style;
  }
}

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
