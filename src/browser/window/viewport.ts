/** Makes viewport units and width queries in the app's stylesheets mean the space beside the frame. */
import { room, share } from './room.ts';

type Rules = Partial<CSSStyleRule & CSSImportRule>;

/** A width query, its text as the app wrote it, and its text now. The browser rounds what it gives back. */
type Query = [media: MediaList, written: string, current: string];

const UNIT = /(?<=[ (])(-?[\d.]+)[dsl]?v([wh])\b(?! - var\(--frame)/g;
const BOUND = /(?<=\((?:m..-)?width[:<>= ]+)([\d.]+)(\w+)/g;
/**
 * Scripts tell phone, tablet and desktop apart by the whole window's width, and the app's styles must agree
 * with them. So a breakpoint up to this width stays where it is for as long as the page fits.
 */
const DESKTOP = 1250;
const seen = new WeakSet<object>();
const queries: Query[] = [];
let movedAbove = DESKTOP;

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

function fitQuery(query: Query): boolean {
  const [media, written, current] = query;
  const fitted = written.replace(BOUND, (all, size: string, unit: string) => {
    const pixels = +size * (unit === 'px' ? 1 : 16);
    return pixels > movedAbove ? `${pixels + room.left}px` : all;
  });
  if (fitted !== current) media.mediaText = query[2] = fitted;
  return fitted !== current;
}

function walk(node: Rules | CSSStyleSheet): void {
  const { style } = node as Rules;
  if (style) return fitUnits(style);
  const { media, styleSheet } = node as Rules;
  if (media?.mediaText.includes('width')) {
    const query: Query = [media, media.mediaText, media.mediaText];
    queries.push(query);
    fitQuery(query);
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

/** Follows a page that has overflowed, or a menu that has folded. Returns whether any query moved. */
export function fitQueries(): boolean {
  if (movedAbove && room.left && document.documentElement.scrollWidth > innerWidth) movedAbove = 0;
  return queries.filter(fitQuery).length > 0;
}
