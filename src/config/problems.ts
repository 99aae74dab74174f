/** Turns schema issues into sentences that name the key and the likely fix. */

import { closest, distance } from 'fastest-levenshtein';
import { z } from 'zod';
import { ConfigError } from '../http/errors.ts';

export interface Problem {
  path: PropertyKey[];
  message: string;
}

const TYPE_NAMES: Record<string, string> = {
  object: 'keys and values, indented below it',
  record: 'keys and values, indented below it',
  array: 'a list, each item starting with "- "',
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
};

/** It does not show the value, which may be a secret. */
export const NEEDS_QUOTES = 'expected text, but YAML reads this as a number: put it in quotes';

/** Other proxies' keys, each with the key of ours to suggest. */
const SYNONYMS: Record<string, string> = {
  url: 'backend',
  target: 'backend',
  upstream: 'backend',
  backends: 'backend',
  mount: 'path',
  prefix: 'path',
  port: 'listen',
  link: 'href',
  label: 'title',
  name: 'title',
  items: 'children',
  hosts: 'siteHost',
  domain: 'siteHost',
};

export function suggest(word: string, known: string[]): string {
  if (known.length === 0) return '';
  const synonym = SYNONYMS[word];
  const near = synonym && known.includes(synonym) ? synonym : closest(word, known);
  const likely =
    near === synonym || distance(word.toLowerCase(), near.toLowerCase()) <= Math.max(2, word.length / 3);
  return likely ? `Did you mean "${near}"?` : `Choose from: ${known.join(', ')}.`;
}

/** Zod's error map. For an unknown key it lists the known ones, because only an error map sees the schema. */
function describe(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === 'unrecognized_keys' && issue.inst instanceof z.ZodObject) {
    return Object.keys(issue.inst.shape).join(' ');
  }
  if (issue.input === undefined) return 'this key is required';
  if (issue.code === 'invalid_type') {
    if (issue.expected === 'string' && typeof issue.input === 'number') return NEEDS_QUOTES;
    const found = issue.input === null ? ', but it is empty' : '';
    return `expected ${TYPE_NAMES[issue.expected] ?? issue.expected}${found}`;
  }
  if (issue.code === 'invalid_value' && issue.values[0] === false) return 'false';
  if (issue.code === 'invalid_value') {
    return `"${String(issue.input)}" is not allowed. ${suggest(String(issue.input), issue.values.map(String))}`;
  }
  return undefined;
}

function isWrongType(issue: z.core.$ZodIssue): boolean {
  if (issue.path.length > 0) return false;
  if (issue.code === 'invalid_union') return issue.errors.every((branch) => branch.some(isWrongType));
  return issue.code === 'invalid_type' || (issue.code === 'invalid_value' && issue.values[0] === false);
}

function explain(issue: z.core.$ZodIssue, parent: PropertyKey[]): Problem[] {
  const path = [...parent, ...issue.path];
  if (issue.code === 'unrecognized_keys') {
    const known = issue.message.split(' ');
    return issue.keys.map((key) => ({
      path: [...path, key],
      message: `unknown key. ${suggest(key, known)}`,
    }));
  }
  if (issue.code === 'invalid_key') return issue.issues.flatMap((inner) => explain(inner, path));
  if (issue.code === 'invalid_union' && issue.message === 'Invalid input') {
    const meant = issue.errors.findLast((branch) => !branch.some(isWrongType));
    if (meant) return meant.flatMap((inner) => explain(inner, path));
    const expected = issue.errors.flat().flatMap((inner) => explain(inner, path));
    const messages = new Set(expected.map(({ message }) => message));
    return [{ path, message: messages.has(NEEDS_QUOTES) ? NEEDS_QUOTES : [...messages].join(', or ') }];
  }
  return [{ path, message: issue.message }];
}

export function validate<Schema extends z.ZodType>(
  schema: Schema,
  data: unknown,
): { value: z.output<Schema> } | { problems: Problem[] } {
  const result = schema.safeParse(data, { error: describe });
  return result.success
    ? { value: result.data }
    : { problems: result.error.issues.flatMap((issue) => explain(issue, [])) };
}

export function problemsError(problems: Problem[], where: (path: PropertyKey[]) => string): ConfigError {
  const lines = problems.map(({ path, message }) => {
    const key = path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${String(step)}`)).join('');
    return `${where(path)}: ${key ? `${key.replace(/^\./, '')}: ` : ''}${message}`;
  });
  return new ConfigError(lines.join('\n'));
}
