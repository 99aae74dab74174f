/** Makes viewport units and width queries in the app's stylesheets mean the space beside the frame. */
import { room, share } from './room.ts';

type Rules = Partial<CSSStyleRule & CSSImportRule>;

const UNIT = /(?<=[ (])(-?[\d.]+)[dsl]?v([wh])\b(?! - var\(--frame)/g;
const seen = new WeakSet<object>();
const queries: [MediaList, string][] = [];
let queriesFor = 0;

export function fitUnits(style: CSSStyleDeclaration): void {
  const text = style.cssText;
  if (!/v[wh]/.test(text)) return;
  const fitted = text.replace(
    UNIT,
    (all, size: string, axis: string) =>
      `calc(${all} - ${share(axis === 'w' ? 'left' : 'top', +size / 100)})`,
  );
  if (fitted !== text) style.cssText = fitted;
}

function fitQuery([media, text]: [MediaList, string]): void {
  media.mediaText = text.replace(/(?<=\((?:m..-)?width[:<>= ]+)[\d.]+\w+/g, `calc($& + ${queriesFor}px)`);
}

function walk(node: Rules | CSSStyleSheet): void {
  const { style } = node as Rules;
  if (style) return fitUnits(style);
  const { media, styleSheet } = node as Rules;
  if (media?.mediaText.includes('width')) {
    const query: [MediaList, string] = [media, media.mediaText];
    queries.push(query);
    if (queriesFor) fitQuery(query);
  }
  try {
    const rules = (styleSheet ?? node).cssRules as CSSRuleList;
    for (let index = 0; rules[index]; index++) walk(rules[index] as CSSRule);
  } catch {
    // A stylesheet from another origin cannot be read, and some rules hold no others.
  }
}

/** Returns whether anything changed that can move a box. */
export function fitStyleSheets(): boolean {
  let changed = false;
  for (const sheet of document.styleSheets) {
    if (seen.has(sheet)) continue;
    seen.add(sheet);
    changed = true;
    if (!sheet.href?.includes('/_pseudoframe/')) walk(sheet);
  }
  return changed;
}

/**
 * Scripts choose layouts by the whole window's width, and the app's styles must agree with them. So queries
 * are moved only once the page does not fit as it is. Returns whether they were.
 */
export function fitQueries(): boolean {
  const due =
    queriesFor !== room.left && (queriesFor > 0 || document.documentElement.scrollWidth > innerWidth);
  if (due) {
    queriesFor = room.left;
    queries.forEach(fitQuery);
  }
  return due;
}
