import { FILE_TESTS } from '../disk.ts';
import { Invalid, Unsupported } from '../errors.ts';
import { comparison, integerOf } from '../expression/operators.ts';
import { parseCondition } from '../expression/parse.ts';
import { Pattern } from '../pcre/pattern.ts';
import { lowerCase } from '../syntax.ts';
import type { Condition, Matched } from './rule.ts';
import { expand, parseTemplate } from './templates.ts';

type Check = (subject: string, matched: Matched) => boolean;

/** mod_rewrite takes the longer of two texts for the greater. */
function rank(one: string, other: string): number {
  return one.length - other.length || Number(one > other) - Number(one < other);
}

function checkFor(written: string, caseless: boolean, negated: boolean): Check {
  const letter = /^-([a-zA-Z])$/.exec(written)?.[1] ?? '';
  if (letter === 'U') throw new Unsupported('-U is not followed');
  const fileTest = FILE_TESTS.get(letter.replace('l', 'L').replace('F', 'f'));
  if (fileTest) return (subject, { pass }) => fileTest(pass.inquiry.disk, subject);

  const [, name = '', number = ''] = /^-(eq|ne|[lg][te])(.+)$/s.exec(written) ?? [];
  const numeric = comparison(name);
  if (numeric) return (subject) => numeric(integerOf(subject), integerOf(number));

  const [, sign = '', text = ''] = (written.length > 1 && /^([<>]=?|=)(.*)$/s.exec(written)) || [];
  const lexical = comparison(sign);
  const folded = (one: string): string => (caseless ? lowerCase(one) : one);
  if (lexical) return (subject) => lexical(rank(folded(subject), folded(text === '""' ? '' : text)), 0);

  const pattern = new Pattern(written, caseless);
  return (subject, matched) => {
    const match = pattern.exec(subject, matched.pass.inquiry.budget);
    if (match && !negated) matched.condition = match.groups;
    return match !== undefined;
  };
}

export function parseRewriteCondition(
  [subject = '', written = '']: string[],
  flags: string[],
  home: string,
): Condition {
  const unknown = flags.find((flag) => !/^(nc|nocase|or|ornext|nv|novary)$/i.test(flag));
  if (unknown !== undefined) throw new Invalid(`there is no flag ${unknown}`);
  const has = (pattern: RegExp): boolean => flags.some((flag) => pattern.test(flag));
  const traits = { orNext: has(/^or/i), varies: !has(/^(nv|novary)$/i) };
  const negated = written[0] === '!';
  const source = written.slice(Number(negated));
  if (lowerCase(subject) === 'expr') {
    const test = parseCondition(source, home);
    const holds = (matched: Matched): boolean => {
      const result = test(matched.pass);
      if (result && !negated) matched.condition = matched.pass.groups;
      return result !== negated;
    };
    return { ...traits, holds };
  }
  const template = parseTemplate(subject, home);
  const check = checkFor(source, has(/^(nc|nocase)$/i), negated);
  return { ...traits, holds: (matched) => check(expand(template, matched), matched) !== negated };
}

export function conditionsHold(conditions: Condition[], matched: Matched): boolean {
  const varied: string[] = [];
  for (let index = 0; index < conditions.length; index++) {
    const condition = conditions[index] as Condition;
    matched.headers = [];
    if (condition.holds(matched)) {
      if (condition.varies) varied.push(...matched.headers);
      while (conditions[index]?.orNext) index++;
    } else if (!condition.orNext) return false;
  }
  for (const name of varied) matched.pass.inquiry.vary.add(name);
  return true;
}
