import { z } from 'zod';
import { oneOrMore, text } from './values.ts';

const FRAMING =
  /^(connection|content-length|content-encoding|expect|host|keep-alive|te|trailer|transfer-encoding|upgrade)$/i;

const name = z
  .string()
  .regex(/^[\w!#$%&'*+.^`|~-]+$/, 'a header name has only letters, digits and dashes')
  .refine((value) => !FRAMING.test(value), 'the gateway owns this header (for Host, use the `host` key)');

const value = text.refine((input) => /^[\t\x20-\x7e]*$/.test(input), 'a header value is one line of ASCII');

const edits = z.strictObject({
  remove: oneOrMore(name).default([]),
  set: z.record(name, value).default({}),
  add: z.record(name, oneOrMore(value)).default({}),
});

export const headersSchema = z
  .strictObject({ request: edits.prefault({}), response: edits.prefault({}) })
  .prefault({})
  .describe('Headers to remove, set or add, on the way to the backend and to the visitor');
