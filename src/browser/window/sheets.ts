/** Goes through the app's stylesheets, each once, and makes viewport units and media queries count the room. */
import { guarded, interceptGetter } from '../intercept.ts';
import * as native from '../natives.ts';
import { addFixedRule } from './boxes.ts';
import { holdStyle } from './corrections.ts';
import { addQuery } from './media-queries.ts';
import { seesRealWindow } from './room.ts';
import { inlineStyle, isOwnSheet, ROOM_SHEET_SELECTOR } from './styles.ts';

const HAS_UNIT = /\d[dsl]?v(?:[whib]|min|max)\b/i;

/** A string or a URL, which stays as it is, or a length in a viewport unit that has not been fitted yet. */
const TOKEN =
  /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|url\([^"')]*\)|(?<![\w.#-])([+-]?[\d.]+)([dsl]?v)([whib]|min|max)\b(?! - var\(--frame-)/gi;

/** `room.css` keeps these variables equal to what the frame takes, so a fitted value follows a folding menu. */
function fitLength(size: number, viewport: string, axis: string): string {
  const width = `100${viewport}w - var(--frame-takes-width, 0px)`;
  const height = `100${viewport}h - var(--frame-takes-height, 0px)`;
  if (axis === 'min' || axis === 'max') return `calc(${axis}(${width}, ${height}) * ${size / 100})`;
  return `calc((${axis === 'w' || axis === 'i' ? width : height}) * ${size / 100})`;
}

function fitValue(value: string): string {
  return value.replace(TOKEN, (token, size?: string, viewport = '', axis = '') =>
    size === undefined ? token : fitLength(Number(size), viewport, axis.toLowerCase()),
  );
}

/** The declarations that have a viewport unit, fitted. */
function fittedDeclarations(style: CSSStyleDeclaration): Record<string, string> {
  const fitted: Record<string, string> = {};
  // A shorthand that holds a variable gives its longhands no value, so it is named only in the text.
  const named = [...style.cssText.matchAll(/(?:^|; )([\w-]+):[^;]*var\(/g)].map(([, name]) => name as string);
  for (const name of new Set([...style, ...named])) {
    const value = style.getPropertyValue(name);
    const next = HAS_UNIT.test(value) ? fitValue(value) : value;
    if (next !== value) fitted[name] = next;
  }
  return fitted;
}

function fitRuleUnits(style: CSSStyleDeclaration): void {
  if (!HAS_UNIT.test(style.cssText)) return;
  for (const [name, value] of Object.entries(fittedDeclarations(style))) {
    style.setProperty(name, value, style.getPropertyPriority(name));
  }
}

const inlineFits = new WeakMap<Element, () => void>();

/** Fits the units of a `style` attribute without changing it, since the app may read it back or an editor save it. */
export function fitInlineUnits(element: Element): void {
  inlineFits.get(element)?.();
  if (!HAS_UNIT.test(native.getAttribute(element, 'style') ?? '')) inlineFits.delete(element);
  else inlineFits.set(element, holdStyle(element, fittedDeclarations(inlineStyle(element))));
}

// A stylesheet from another origin can be read only if it was asked for with CORS, which apps seldom do and public
// CDNs allow. So a copy is asked for that way. If it comes, it stands in for the app's, and is fitted like any other.

interface SheetCopy {
  link: HTMLLinkElement;
  sheet: CSSStyleSheet;
  copy: HTMLLinkElement;
}

const copies = new Set<SheetCopy>();

function copyForeignSheet(link: HTMLLinkElement, sheet: CSSStyleSheet): void {
  if (link.crossOrigin !== null) return;
  const copy = link.cloneNode() as HTMLLinkElement;
  for (const name of ['id', 'onload', 'onerror']) copy.removeAttribute(name);
  copy.media = 'not all';
  copy.crossOrigin = 'anonymous';
  copy.dataset.pseudoframe = '';
  const takeOver = (): void => {
    copy.media = link.media;
    sheet.media.mediaText = 'not all';
    copies.add({ link, sheet, copy });
  };
  native.listen(copy, 'load', guarded(takeOver));
  native.listen(copy, 'error', () => copy.remove());
  link.after(copy);
}

/** When the app takes its link away, switches it off or changes it, the copy goes. */
export function dropStaleCopies(): void {
  for (const entry of copies) {
    const { link, sheet, copy } = entry;
    if (link.sheet === sheet && !sheet.disabled && link.media === copy.media) continue;
    copy.remove();
    sheet.media.mediaText = link.media;
    copies.delete(entry);
  }
}

const fittedSheets = new WeakSet<CSSStyleSheet>();

/** An `@import` gets its sheet some time after the sheet that holds it is there. */
const awaitedImports = new Set<CSSImportRule>();

export function fitRule(rule: CSSRule): void {
  const { style, media, cssRules } = rule as Partial<CSSStyleRule & CSSMediaRule>;
  if (rule instanceof CSSImportRule) {
    awaitedImports.add(rule);
  } else if (style && !(rule instanceof CSSFontFaceRule)) {
    fitRuleUnits(style);
    if (rule instanceof CSSStyleRule && style.position === 'fixed') addFixedRule(rule);
  }
  if (media) addQuery(media);
  if (cssRules) fitRules(cssRules);
}

function fitRules(rules: CSSRuleList): void {
  for (let index = 0, count = rules.length; index < count; index++) fitRule(rules[index] as CSSRule);
}

function rulesOf(sheet: CSSStyleSheet): CSSRuleList | undefined {
  try {
    return sheet.cssRules;
  } catch {
    // Another origin's.
    return undefined;
  }
}

/** Returns whether the sheet is new. */
function fitSheet(sheet: CSSStyleSheet): boolean {
  if (fittedSheets.has(sheet) || isOwnSheet(sheet)) return false;
  fittedSheets.add(sheet);
  if (sheet.ownerNode instanceof Element && native.matches(sheet.ownerNode, ROOM_SHEET_SELECTOR)) return true;
  addQuery(sheet.media);
  const rules = rulesOf(sheet);
  if (rules) fitRules(rules);
  else if (sheet.ownerNode instanceof HTMLLinkElement) copyForeignSheet(sheet.ownerNode, sheet);
  return true;
}

/** For a sheet whose text a script has replaced. */
export function forgetSheet(sheet: CSSStyleSheet): void {
  fittedSheets.delete(sheet);
}

/** Returns whether any sheet was new. */
export function fitSheets(scope: Document | ShadowRoot): boolean {
  const linked = scope instanceof ShadowRoot ? scope.styleSheets : native.styleSheets();
  let found = [...linked, ...scope.adoptedStyleSheets].filter(fitSheet).length > 0;
  for (const rule of awaitedImports) {
    const { styleSheet } = rule;
    if (!styleSheet || rulesOf(styleSheet)?.length === 0) continue;
    awaitedImports.delete(rule);
    found = fitSheet(styleSheet) || found;
  }
  return found;
}

// Apps add rules to the first or the last of `document.styleSheets`, so ours are left out of it.

function appSheets(): CSSStyleSheet[] {
  const isOurs = ({ ownerNode }: CSSStyleSheet): boolean =>
    ownerNode instanceof Element && native.getAttribute(ownerNode, 'data-pseudoframe') !== null;
  return [...native.styleSheets()].filter((sheet) => !isOurs(sheet));
}

const isIndex = (key: string | symbol): boolean => typeof key === 'string' && /^\d+$/.test(key);

export function hideOwnSheets(): void {
  const item = (index: number): CSSStyleSheet | null => appSheets()[index] ?? null;
  // Live, as the browser's list is.
  const list = new Proxy(native.styleSheets(), {
    get(real, key) {
      if (key === 'item') return item;
      return key === 'length' || isIndex(key) ? Reflect.get(appSheets(), key) : Reflect.get(real, key);
    },
    has: (real, key) => key in (isIndex(key) ? appSheets() : real),
    ownKeys: () => Object.keys(appSheets()),
  });
  interceptGetter(Document.prototype, 'styleSheets', (self, _, original) =>
    self === document && !seesRealWindow() ? list : original(),
  );
}
