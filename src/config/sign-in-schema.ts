import { z } from 'zod';
import { allowance, headerName, userHeaders } from './access-schema.ts';
import {
  existing,
  FULL_ADDRESS,
  httpUrl,
  nonEmptyText,
  oneOrMore,
  parsedBy,
  parseTime,
  text,
} from './values.ts';

export const SOURCES = ['htpasswd', 'ldap', 'oidc', 'forwardAuth', 'proxy', 'app'] as const;

const SHORTEST_SECRET = 32;
/** Sessions end within 400 days, because browsers keep no cookie for longer. */
const LONGEST_SESSION = parseTime('400d');
const SHORTEST_DEFAULT_IDLE = parseTime('2h');

const secret = z
  .string()
  .min(SHORTEST_SECRET, `a secret needs ${SHORTEST_SECRET} characters or more: try "openssl rand -hex 32"`);

/** A session's time. It may be longer than a `duration`, because no timer waits for it. */
const span = text
  .transform(parsedBy(parseTime))
  .refine((time) => time > 0, 'must be more than zero')
  .refine((time) => time <= LONGEST_SESSION, 'the longest time allowed is 400d');

const attribute = z.string().regex(/^[a-z][a-z\d-]*$/i, 'write the name of an attribute, such as uid');

function ldapSchema(folder: string) {
  return z
    .strictObject({
      url: z.string().regex(/^ldaps?:\/\/[^/@\s]+\/?$/i, 'write an address such as ldaps://dc.example.org'),
      base: nonEmptyText.describe('Users and groups are searched for below this'),
      nameAttribute: attribute.default('uid').describe('sAMAccountName in Active Directory'),
      bindDn: nonEmptyText.optional().describe('Who searches; default: nobody'),
      password: nonEmptyText.optional(),
      ca: existing('file', folder)
        .optional()
        .describe('A private authority; with ldap://, asks for StartTLS'),
    })
    .refine(
      ({ bindDn, password }) => (bindDn === undefined) === (password === undefined),
      'bindDn and password go together',
    );
}

const oidc = z.strictObject({
  issuer: httpUrl,
  clientId: nonEmptyText,
  clientSecret: nonEmptyText.optional(),
  scopes: oneOrMore(z.string()).optional().describe('Default: profile, email, and groups if it is offered'),
  claims: z
    .strictObject({
      user: z.string().optional().describe('Default: preferred_username, else sub'),
      groups: z.string().default('groups'),
      name: z.string().default('name'),
      email: z.string().default('email'),
    })
    .prefault({}),
});

const link = z
  .string()
  .refine(
    (value) => /^\/(?![/\\])\S*$/.test(value) || (FULL_ADDRESS.test(value) && URL.canParse(value)),
    'write a path such as /join, or a full address such as https://example.org/join',
  )
  .optional();

const signOutUrl = httpUrl.optional().describe("Ends the provider's own session");

const forwardAuth = z.strictObject({
  url: httpUrl.describe('Asked about every request'),
  signInUrl: httpUrl.optional().describe('Where to sign in, if its answer names no place'),
  signOutUrl,
  ...userHeaders,
});

const proxy = z.strictObject({ ...userHeaders, user: headerName, signOutUrl });

export function signInSchema(folder: string) {
  return z
    .strictObject({
      secret: oneOrMore(secret)
        .refine((secrets) => secrets.length > 0, 'list at least one secret')
        .describe('Seals sessions. Of a list, the first seals and all open'),
      lifetime: span.prefault('12h'),
      idle: span.optional().describe('Default: a sixth of the lifetime, and at least 2h'),
      recheck: span.prefault('5m').describe('How often the user and their groups are looked up again'),
      failures: z
        .strictObject({ max: allowance.max.default(5), per: allowance.per.prefault('5m') })
        .prefault({})
        .describe('Wrong passwords, by address and by name'),
      registerUrl: link.describe('Where a stranger can become a member'),
      resetUrl: link.describe('Where a member can get a new password'),
      htpasswd: z
        .strictObject({ file: existing('file', folder), groups: existing('file', folder).optional() })
        .optional(),
      ldap: ldapSchema(folder).optional(),
      oidc: oidc.optional(),
      forwardAuth: forwardAuth.optional(),
      proxy: proxy.optional().describe('Headers that one of trustedProxies sets'),
      app: nonEmptyText.optional().describe("The app whose members are the site's"),
    })
    .refine(
      (signIn) => SOURCES.filter((source) => signIn[source]).length === 1,
      `name exactly one of ${SOURCES.join(', ')}`,
    )
    .transform(({ idle, ...signIn }) => ({
      ...signIn,
      idle: idle ?? Math.max(SHORTEST_DEFAULT_IDLE, signIn.lifetime / 6),
    }));
}

export const countersSchema = z
  .string()
  .refine(
    (url) => /^rediss?:\/\/./i.test(url) && URL.canParse(url),
    'write an address such as redis://127.0.0.1:6379',
  )
  .optional()
  .describe('Copies share rate limits and failed sign-ins through this Redis');

export type SignInConfig = z.output<ReturnType<typeof signInSchema>>;
export type SourceConfig<Name extends (typeof SOURCES)[number]> = NonNullable<SignInConfig[Name]>;
