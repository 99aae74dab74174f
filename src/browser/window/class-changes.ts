/**
 * Finds the elements that a change of class can restyle, so that a long page need not be looked through. A class acts
 * only through the rules that name it, and a rule only on what matches the last part of one of its selectors.
 */
import * as native from '../natives.ts';

/** Past these, it is quicker to look through the page. */
const MOST_SUBJECTS = 50;
const MOST_ELEMENTS = 1000;

/** Such as `[class^="icon-"]`. Whatever its operator, it matches only an attribute that holds its value. */
const CLASS_ATTRIBUTE = /\[[^\]=]*class(?:\W?="([^"\\]*))?/g;
const BRACKETED = /"[^"]*"|\[[^\]"]*\]|\([^()"[]*\)/g;

/** The last part of each selector in a list, with only its type, id and classes. It may then be empty. */
function subjectsOf(list: string): string[] {
  if (list.includes('\\')) return [''];
  const shorter = list.replace(BRACKETED, '');
  if (shorter !== list) return subjectsOf(shorter);
  return list.split(',').map((selector) => selector.replace(/^.*[ >+~]|::?[\w-]+/g, ''));
}

/** `before` and `after` are values of one `class` attribute. Returns undefined if any element may be affected. */
export function restyledByClass(before: string, after: string): Iterable<Element> | undefined {
  const [old, now] = [before.split(/[\t\n\f\r ]/), after.split(/[\t\n\f\r ]/)];
  // In quirks mode, the case of a class does not count.
  const changed = [...old, ...now]
    .filter((name) => name !== '' && old.includes(name) !== now.includes(name))
    .map((name) => `.${CSS.escape(name).toLowerCase()}`);
  const both = `${before} ${after}`.toLowerCase();
  const dependsOnChange = (selector: string): boolean =>
    changed.some((name) => selector.includes(name)) ||
    (selector.includes('class') &&
      [...selector.matchAll(CLASS_ATTRIBUTE)].some(([, value = '']) => both.includes(value)));

  const subjects = new Set<string>();
  const read = (owner: CSSStyleSheet | CSSRule): void => {
    const { selectorText, cssRules, styleSheet } = owner as Partial<CSSStyleRule & CSSImportRule>;
    // `@container` and `@scope` apply rules that do not name the class, and so does nesting.
    if ('containerQuery' in owner || 'start' in owner) subjects.add('');
    if (selectorText && dependsOnChange(selectorText.toLowerCase()))
      for (const subject of cssRules?.length ? [''] : subjectsOf(selectorText)) subjects.add(subject);
    for (const inner of styleSheet ? [styleSheet] : (cssRules ?? [])) read(inner);
  };
  try {
    for (const sheet of [...native.styleSheets(), ...document.adoptedStyleSheets]) read(sheet);
  } catch {
    // Another origin's stylesheet cannot be read.
    return undefined;
  }

  // The changed classes are left out, in order to find what matched before as well.
  const wider = [...subjects].map((subject) =>
    subject.replace(/\.[^.#]+/g, (name) => (changed.includes(name.toLowerCase()) ? '' : name)),
  );
  if (wider.length > MOST_SUBJECTS || !wider.every((subject) => /^[\w.#-]+$/.test(subject))) return undefined;
  const elements = wider.length > 0 ? native.queryAll(wider.join()) : [];
  return elements.length > MOST_ELEMENTS ? undefined : elements;
}
