/** Makes viewport units count the room. */
import { holdStyle } from './correction.ts';
import * as native from './natives.ts';
import { inlineStyle } from './styles.ts';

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

export function fitRuleUnits(style: CSSStyleDeclaration): void {
  if (!HAS_UNIT.test(style.cssText)) return;
  for (const [name, value] of Object.entries(fittedDeclarations(style))) {
    style.setProperty(name, value, style.getPropertyPriority(name));
  }
}

const inlineFits = new WeakMap<Element, () => void>();

/** The attribute stays as it is: the app may read it back, or an editor may save it. */
export function fitInlineUnits(element: Element): void {
  inlineFits.get(element)?.();
  if (!HAS_UNIT.test(native.getAttribute(element, 'style') ?? '')) inlineFits.delete(element);
  else inlineFits.set(element, holdStyle(element, fittedDeclarations(inlineStyle(element))));
}
