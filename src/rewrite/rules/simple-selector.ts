/** The selectors that can be decided at a start tag: names, ids, classes and attributes, with ` ` and `>`. */
import { type AttributeSelector, parse, type Selector } from 'css-what';

/** One compound selector, such as `a.new[href]`. */
export interface Step {
  /** Undefined for any. */
  name: string | undefined;
  tests: { attribute: string; accepts(value: string): boolean }[];
  /** Text that a tag must hold to pass the tests, unless it is written with character references. */
  needle: string | undefined;
  next: Step | undefined;
  /** The next step is for a child, not for any descendant. */
  direct: boolean;
}

/** Their values are compared in any case (WHATWG HTML 4.16.2). */
const CASELESS = new Set(
  (
    'accept accept-charset align alink axis bgcolor charset checked clear codetype color compact declare defer ' +
    'dir direction disabled enctype face frame hreflang http-equiv lang language link media method multiple ' +
    'nohref noresize noshade nowrap readonly rel rev rules scope scrolling selected shape target text type ' +
    'valign valuetype vlink'
  ).split(' '),
);

const OPERATORS: Record<string, (value: string, wanted: string) => boolean> = {
  exists: () => true,
  equals: (value, wanted) => value === wanted,
  element: (value, wanted) => wanted !== '' && value.includes(wanted) && value.split(/\s/).includes(wanted),
  hyphen: (value, wanted) => value === wanted || value.startsWith(`${wanted}-`),
  start: (value, wanted) => wanted !== '' && value.startsWith(wanted),
  end: (value, wanted) => wanted !== '' && value.endsWith(wanted),
  any: (value, wanted) => wanted !== '' && value.includes(wanted),
};

function addTest(step: Step, { name, action, value, ignoreCase }: AttributeSelector): boolean {
  const compare = OPERATORS[action];
  if (!compare) return false;
  const attribute = name.toLowerCase();
  const caseless = ignoreCase === true || (ignoreCase === null && CASELESS.has(attribute));
  const wanted = caseless ? value.toLowerCase() : value;
  step.tests.push({ attribute, accepts: (given) => compare(caseless ? given.toLowerCase() : given, wanted) });
  if (!caseless && /^[ -%'-~]+$/.test(value) && value.length > (step.needle?.length ?? 0))
    step.needle = value;
  return true;
}

function emptyStep(): Step {
  return { name: undefined, tests: [], needle: undefined, next: undefined, direct: false };
}

function chainOf(parts: Selector[]): Step | undefined {
  if (parts[0]?.type === 'child') return undefined;
  const first = emptyStep();
  let step = first;
  for (const part of parts) {
    if ('namespace' in part && part.namespace !== null) return undefined;
    if (part.type === 'tag') step.name = part.name.toLowerCase();
    else if (part.type === 'descendant' || part.type === 'child') {
      step.direct = part.type === 'child';
      step.next = emptyStep();
      step = step.next;
    } else if (part.type !== 'universal' && !(part.type === 'attribute' && addTest(step, part)))
      return undefined;
  }
  return first;
}

/** Selectors come from the configuration, so there are few. */
const compiled = new Map<string, Step[] | undefined>();

/** The first step of each selector in a list. Undefined if any of them needs a tree. */
export function simpleSelector(selector: string): Step[] | undefined {
  if (!compiled.has(selector)) {
    const chains = parse(selector).map(chainOf);
    compiled.set(selector, chains.every((chain) => chain !== undefined) ? chains : undefined);
  }
  return compiled.get(selector);
}
