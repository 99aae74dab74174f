/** Schemas for the small values that recur in the configuration. */

import { statSync } from 'node:fs';
import { isIP } from 'node:net';
import { resolve } from 'node:path';
import { z } from 'zod';
import { messageOf } from '../http/errors.ts';
import { compilePathPattern } from '../http/path-patterns.ts';
import { NEEDS_QUOTES } from './problems.ts';

/** Turns a parser that throws into a transform that reports at the value's own key. */
export function parsedBy<In, Out>(parse: (input: In) => Out): (input: In, context: z.RefinementCtx) => Out {
  return (input, context) => {
    try {
      return parse(input);
    } catch (error) {
      context.addIssue({ code: 'custom', message: messageOf(error) });
      return z.NEVER;
    }
  };
}

function quantity(units: Record<string, number>, example: string): (input: string | number) => number {
  return (input) => {
    const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) *([a-z]*)$/i.exec(String(input).trim()) ?? [];
    const factor = Object.hasOwn(units, unit.toLowerCase()) ? units[unit.toLowerCase()] : undefined;
    if (amount === undefined || factor === undefined) throw new Error(`"${input}" is not ${example}`);
    return Math.round(Number(amount) * factor);
  };
}

const BYTE_UNITS: Record<string, number> = { '': 1, b: 1 };
for (const [index, letter] of [...'kmgt'].entries()) {
  for (const unit of [letter, `${letter}b`, `${letter}ib`]) BYTE_UNITS[unit] = 1024 ** (index + 1);
}

const LONGEST_TIMER = 2 ** 31 - 1;
export const parseTime = quantity(
  { '': 1000, ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 },
  'a time such as 500ms, 30s or 5m',
);

export function parseDuration(input: string | number): number {
  const time = parseTime(input);
  if (time > LONGEST_TIMER) throw new Error('the longest time allowed is 24d');
  return time;
}

export function formatSize(bytes: number): string {
  const power = [3, 2, 1].find((candidate) => bytes > 0 && bytes % 1024 ** candidate === 0);
  return power ? `${bytes / 1024 ** power} ${'KMG'[power - 1]}iB` : `${bytes} bytes`;
}

const scalar = z.union([z.string(), z.number()], {
  error: ({ input }) =>
    input === undefined ? undefined : input === null ? 'it needs a value' : 'expected text or a number',
});

/** Text, or a number as text, because YAML reads `title: 1999` as a number. A very long one has lost digits by then. */
export const text = scalar
  .refine((value) => typeof value === 'string' || Math.abs(value) <= Number.MAX_SAFE_INTEGER, NEEDS_QUOTES)
  .transform(String);
export const nonEmptyText = text.refine((value) => value !== '', 'cannot be empty');
export const size = scalar.transform(parsedBy(quantity(BYTE_UNITS, 'a size such as 512KB, 20MB or 2GB')));
export const duration = scalar.transform(parsedBy(parseDuration));
export const timeout = duration.refine((time) => time > 0, 'must be more than zero');

/** A whole number, with or without quotes, because templates and environment variables often add them. */
export function countFrom(
  least: number,
  most = Number.MAX_SAFE_INTEGER,
): z.ZodType<number, number | `${number}`> {
  const quoted = z
    .string()
    .regex(/^\s*\d+\s*$/, 'expected a whole number')
    .transform(Number) as unknown as z.ZodType<number, `${number}`>;
  return z
    .union([z.number(), quoted], {
      error: ({ input }) => (input === undefined ? undefined : 'expected a whole number'),
    })
    .pipe(z.number().int().min(least).max(most));
}

export const count = countFrom(0);

/** One value or a list of them, always read as a list. */
export function oneOrMore<Item extends z.ZodType>(
  item: Item,
): z.ZodType<z.output<Item>[], z.input<Item> | z.input<Item>[]> {
  return z.union([z.array(item), item.transform((value) => [value])]);
}

export interface ListenAddress {
  host: string;
  port: number;
}

function parseListenAddress(input: string | number): ListenAddress {
  const [, host = '127.0.0.1', port] = /^(?:(\[[\da-f:.]+\]|[\w.-]*):)?(\d{1,5})$/i.exec(String(input)) ?? [];
  if (port === undefined || Number(port) > 65535) {
    throw new Error(`"${input}" is not HOST:PORT, such as 127.0.0.1:8080 or [::]:80`);
  }
  return { host: host.replace(/[[\]]/g, '') || '0.0.0.0', port: Number(port) };
}

export const address = scalar.transform(parsedBy(parseListenAddress));

export const subnet = z.string().refine((value) => {
  const [ip = '', bits = '0', extra] = value.split('/');
  return (
    isIP(ip) > 0 && extra === undefined && /^\d+$/.test(bits) && Number(bits) <= (isIP(ip) === 4 ? 32 : 128)
  );
}, 'write an IP address or a range such as 10.0.0.0/8');

export const hostName = z
  .string()
  .regex(
    /^([\w.-]+|\[[\da-f:.]+\])(:\d+)?$/i,
    'write a host name such as wiki.example.org, with no scheme or path',
  );

export const FULL_ADDRESS = /^https?:\/\//i;

export const httpUrl = z
  .string()
  .refine(
    (value) => FULL_ADDRESS.test(value) && URL.canParse(value),
    'write a full address such as https://example.org',
  );

export const extensions = oneOrMore(
  z
    .string()
    .regex(/^(\*?\.)?[\w+-]+(\.\w+)*$/, 'write an extension such as php')
    .transform((value) => value.replace(/^\*?\./, '').toLowerCase()),
);

export function findPath(kind: 'file' | 'folder', folder: string, written: string): string {
  const path = resolve(folder, written);
  const stats = statSync(path, { throwIfNoEntry: false });
  if (kind === 'file' ? stats?.isFile() : stats?.isDirectory()) return path;
  throw new Error(`there is no ${kind} at ${path} (relative paths start at the configuration's folder)`);
}

export function existing(kind: 'file' | 'folder', folder: string): z.ZodType<string, string> {
  return z.string().transform(parsedBy((written: string) => findPath(kind, folder, written)));
}

export const pathPattern = z.string().transform(parsedBy(compilePathPattern));

const GATEWAY_HEADERS =
  /^(connection|content-length|content-encoding|expect|host|keep-alive|te|trailer|transfer-encoding|upgrade)$/i;

const editedName = z
  .string()
  .regex(/^[\w!#$%&'*+.^`|~-]+$/, 'a header name has only letters, digits and dashes')
  .refine(
    (value) => !GATEWAY_HEADERS.test(value),
    'the gateway owns this header (for Host, use the `host` key)',
  );

const headerValue = text.refine(
  (input) => /^[\t\x20-\x7e]*$/.test(input),
  'a header value is one line of ASCII',
);

const headerEdits = z.strictObject({
  remove: oneOrMore(editedName).default([]),
  set: z.record(editedName, headerValue).default({}),
  add: z.record(editedName, oneOrMore(headerValue)).default({}),
});

export const headersSchema = z
  .strictObject({ request: headerEdits.prefault({}), response: headerEdits.prefault({}) })
  .prefault({})
  .describe('Headers to remove, set or add, on the way to the backend and to the visitor');
