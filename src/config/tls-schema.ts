import { isIP } from 'node:net';
import { resolve } from 'node:path';
import { z } from 'zod';
import type { Problem } from './problems.ts';
import type { Config } from './schema.ts';
import { address, existing, httpUrl } from './values.ts';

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

export function siteTlsSchema(folder: string) {
  return z
    .strictObject({
      cert: existing('file', folder).optional(),
      key: existing('file', folder).optional(),
      acme: acmeSchema(folder),
      redirectFrom: address.optional().describe('A plain-HTTP address that redirects to HTTPS'),
    })
    .optional();
}

export function backendTlsSchema(folder: string) {
  return z
    .strictObject({
      ca: existing('file', folder).optional(),
      verify: z.boolean().default(true),
      minVersion: z
        .enum(['TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3'])
        .optional()
        .describe('Default: TLSv1.2. Below it, the weak ciphers of that age are allowed too'),
    })
    .prefault({})
    .describe('How an https backend is connected to');
}

/** The host names that visitors use, with the site's own first. */
export function certifiedNames({ site, apps }: Config): string[] {
  const own = site.url === undefined ? [] : [new URL(site.url).hostname];
  const others = Object.values(apps).flatMap((app) => app.siteHost);
  const names = [...own, ...others.sort()].map((name) => name.replace(/\.$/, ''));
  return [...new Set(names)].filter((name) => !isIP(name) && !name.startsWith('['));
}

export function tlsProblems(config: Config): Problem[] {
  const { tls } = config;
  if (!tls) return [];
  const problems: Problem[] = [];
  const report = (key: string, message: string): number => problems.push({ path: ['tls', key], message });
  for (const key of ['cert', 'key'] as const) {
    if (tls.acme && tls[key]) report(key, 'tls.acme gets the certificate: remove one of the two');
    if (!tls.acme && !tls[key]) report(key, 'this is required, unless tls.acme gets the certificate');
  }
  if (tls.acme && !tls.redirectFrom)
    report('acme', 'needs tls.redirectFrom, such as 0.0.0.0:80: the authority checks each name on port 80');
  if (tls.acme && certifiedNames(config).length === 0)
    report(
      'acme',
      'needs site.url with a host name, such as https://example.org, to order a certificate for',
    );
  return problems;
}
