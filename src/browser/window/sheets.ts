/** Goes through the app's stylesheets, each once, for what depends on the window. */
import { copyForeignSheet } from './foreign-sheets.ts';
import * as native from './natives.ts';
import { isOwnSheet } from './own-sheet.ts';
import { addFixedRule } from './pseudo-boxes.ts';
import { addQuery } from './queries.ts';
import { fitRuleUnits } from './units.ts';

const fitted = new WeakSet<CSSStyleSheet>();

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
  if (fitted.has(sheet) || isOwnSheet(sheet)) return false;
  fitted.add(sheet);
  if (sheet.href?.includes('/_pseudoframe/page.')) return true;
  addQuery(sheet.media);
  const rules = rulesOf(sheet);
  if (rules) fitRules(rules);
  else if (sheet.ownerNode instanceof HTMLLinkElement) copyForeignSheet(sheet.ownerNode, sheet);
  return true;
}

/** For a sheet whose text a script has replaced. */
export function forgetSheet(sheet: CSSStyleSheet): void {
  fitted.delete(sheet);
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
