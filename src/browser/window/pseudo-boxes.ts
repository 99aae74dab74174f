/** Fixed `::before` and `::after` boxes. No walk of the elements meets them, so they are found by their rules. */
import { anchorOf, blockOf } from './anchors.ts';
import { Correction } from './correction.ts';
import * as native from './natives.ts';
import { shiftsOf } from './shifts.ts';

/** One selector of a list that ends in such a pseudo-element. Commas in brackets do not end a selector. */
const SELECTOR = /((?:[^,([]|\((?:[^()]|\([^()]*\))*\)|\[[^\]]*\])*?)(::before|::after)?(?:,|$)/gy;

interface PseudoRule {
  host: string;
  pseudoElement: string;
  style: CSSStyleDeclaration;
}

const rules: PseudoRule[] = [];
const known = new WeakSet<CSSStyleRule>();
let corrections: Correction[] = [];

export function addFixedRule(rule: CSSStyleRule): void {
  if (known.has(rule)) return;
  known.add(rule);
  for (const [, host = '', pseudoElement] of rule.selectorText.matchAll(SELECTOR)) {
    if (pseudoElement)
      rules.push({ host: /(^|\s)$/.test(host) ? `${host}*` : host, pseudoElement, style: rule.style });
  }
}

/** The offsets and sizes are taken from the last rule that makes the box fixed. */
export function placePseudoBoxes(): void {
  for (const correction of corrections) correction.undo();
  corrections = [];
  for (const pseudoElement of ['::before', '::after']) {
    const styles = new Map<Element, CSSStyleDeclaration>();
    for (const rule of rules.filter((one) => one.pseudoElement === pseudoElement)) {
      for (const host of native.queryAll(rule.host)) styles.set(host, rule.style);
    }
    for (const [host, style] of styles) {
      if (anchorOf(host, pseudoElement) !== 'window') continue;
      const shifts = shiftsOf((name) => style.getPropertyValue(name), blockOf('window'));
      corrections.push(new Correction(host, shifts, pseudoElement));
    }
  }
}
