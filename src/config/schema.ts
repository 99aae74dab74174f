/** The top level of the configuration. */

import { resolve } from 'node:path';
import { z } from 'zod';
import { appSchema } from './app-schema.ts';
import { DEFAULT_RULES_SIZE } from './rule-schema.ts';
import { countersSchema, signInSchema } from './sign-in-schema.ts';
import { siteSchema } from './site-schema.ts';
import {
  address,
  countFrom,
  duration,
  existing,
  formatSize,
  httpUrl,
  oneOrMore,
  size,
  subnet,
  timeout,
} from './values.ts';

const LETS_ENCRYPT = 'https://acme-v02.api.letsencrypt.org/directory';

function acmeSchema(folder: string) {
  return z
    .strictObject({
      email: z
        .string()
        .regex(/^[^\s@,?]+@[^\s@,?]+$/, 'write one address, such as webmaster@example.org')
        .optional()
        .describe('Where the authority can reach you'),
      agreeToTerms: z.literal(true, { error: "read the authority's terms of service, and set this to true" }),
      folder: z
        .string()
        .min(1)
        .transform((path) => resolve(folder, path))
        .prefault('certificates')
        .describe('Keeps the keys and certificates. Copies of the gateway share it'),
      directory: httpUrl.default(LETS_ENCRYPT).describe("The authority's ACME address"),
      ca: existing('file', folder).optional().describe("The root of a private authority's own HTTPS"),
    })
    .optional()
    .describe('Gets and renews a certificate for the names in site.url and siteHost');
}

function siteTlsSchema(folder: string) {
  return z
    .strictObject({
      cert: existing('file', folder).optional(),
      key: existing('file', folder).optional(),
      acme: acmeSchema(folder),
      redirectFrom: address.optional().describe('A plain-HTTP address that redirects to HTTPS'),
    })
    .optional();
}

const limits = z.strictObject({
  headerSize: size.prefault('32KiB').describe('Request or response headers, in all'),
  headerTimeout: timeout.prefault('20s').describe('For a visitor to send the request headers'),
  stallTimeout: timeout.prefault('60s').describe('For a visitor who stops sending or reading'),
  idleTimeout: timeout.prefault('75s').describe('Between requests on one connection'),
  decodedSize: size.prefault('256MiB').describe("How far a backend's compressed reply may expand"),
  rulesSize: size
    .prefault(formatSize(DEFAULT_RULES_SIZE))
    .describe('Larger pages skip rules that need the whole page'),
});

const cache = z.strictObject({ maxSize: size.prefault('64MB').describe('For each worker') });

export const appName = z.string().regex(/^[\w-]+$/, 'an app name has only letters, digits, - and _');

/** `folder` is where relative paths start. */
export function configSchema(folder: string) {
  const output = z.string().transform((path) => resolve(folder, path));
  return z.strictObject({
    $schema: z.string().optional(),
    listen: address.prefault('127.0.0.1:8080'),
    workers: z.union([countFrom(1, 256), z.literal('auto')], { error: 'write 1 to 256, or auto' }).default(1),
    trustedProxies: oneOrMore(subnet).default([]).describe('Whose forwarding headers count'),
    tls: siteTlsSchema(folder),
    admin: z.strictObject({ listen: address }).optional().describe('Serves /metrics'),
    compress: z.boolean().default(true).describe('Compress edited replies'),
    cache: z
      .union([z.boolean(), cache], { error: 'write false, or maxSize with a size such as 64MB' })
      .transform((value) => (value === true ? cache.parse({}) : value))
      .prefault({})
      .describe('Keeps edited stylesheets and scripts; false turns it off'),
    limits: limits.prefault({}),
    shutdown: z
      .strictObject({
        delay: duration.prefault(0).describe('Keep serving this long while the health check fails'),
        timeout: timeout.prefault('30s').describe('For requests under way to finish'),
      })
      .prefault({}),
    log: z
      .strictObject({
        level: z.enum(['debug', 'info', 'warn', 'error', 'silent']).default('info'),
        format: z.enum(['auto', 'json', 'pretty']).default('auto'),
        file: output.optional(),
        trace: z.enum(['request', 'response', 'all']).optional(),
        traceFile: output.optional(),
      })
      .prefault({}),
    signIn: signInSchema(folder).optional(),
    counters: countersSchema,
    site: siteSchema(folder).prefault({}),
    apps: z.record(appName, appSchema(folder)).default({}),
  });
}

/** The configuration as written: in a YAML file, or as an object in a program. */
export type Settings = z.input<ReturnType<typeof configSchema>>;

/** The configuration after validation, with every default filled in. */
export type Config = z.output<ReturnType<typeof configSchema>> & {
  /** Where it was read from, if from a file. */
  file?: string | undefined;
};

export function jsonSchema(): object {
  return {
    title: 'Pseudoframe configuration',
    ...z.toJSONSchema(configSchema('.'), { io: 'input', target: 'draft-7' }),
  };
}
