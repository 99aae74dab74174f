/** Who may open what, how often, and what each app is told of the visitor. */

import { z } from 'zod';
import { selector } from './rule-schema.ts';
import { count, nonEmptyText, oneOrMore, parsedBy, pathPattern, subnet, text, timeout } from './values.ts';

/** One entry of `allow` or `deny`: a user, a group, a range of addresses, or everyone. */
export type Principal =
  { kind: 'anyone' } | { kind: 'signed-in' } | { kind: 'user' | 'group' | 'address'; name: string };

function parsePrincipal(written: string): Principal {
  if (written === 'anyone' || written === 'signed-in') return { kind: written };
  const [, kind, name = ''] = /^(user|group):\s*(\S.*)$/.exec(written.trim().normalize()) ?? [];
  if (kind === 'user' || kind === 'group') return { kind, name };
  if (subnet.safeParse(written).success) return { kind: 'address', name: written };
  throw new Error(
    `"${written}" is not anyone, signed-in, "user:NAME", "group:NAME" or an address such as 10.0.0.0/8`,
  );
}

const principals = oneOrMore(z.string().transform(parsedBy(parsePrincipal)));

/** Paths with no query, because arguments can be spelled in many ways, or be sent in the body. */
const guardedPaths = oneOrMore(
  z
    .string()
    .regex(/^[/*]/, 'a path starts with a slash')
    .regex(/^[^?#]*$/, 'rules are matched on the path alone: leave the query out'),
).refine((paths) => paths.length > 0, 'list at least one path, or leave the key out');

const accessRule = z
  .strictObject({
    path: guardedPaths.optional().describe('Default: every path'),
    allow: principals.optional().describe('anyone, signed-in, user:NAME, group:NAME or an address'),
    from: oneOrMore(subnet).optional().describe('Only from these addresses'),
    deny: principals.default([]).describe('Never these addresses, users or groups'),
  })
  .refine(({ allow, from, deny }) => allow || from || deny.length > 0, 'a rule needs allow, from or deny');

export const accessSchema = oneOrMore(accessRule).default([]).describe('The first matching path wins');

export const allowance = {
  max: count.refine((max) => max > 0, 'must be more than zero'),
  per: timeout.refine((time) => time % 1000 === 0, 'write a whole number of seconds, or more'),
};

const rateLimit = z.strictObject({
  ...allowance,
  path: guardedPaths.optional().describe('Default: every path'),
  methods: oneOrMore(
    z
      .string()
      .regex(/^[a-z-]+$/i, 'write a method such as POST, or a list of them')
      .toUpperCase(),
  ).optional(),
  except: oneOrMore(subnet).default([]).describe('Addresses that are not counted'),
});

export const rateLimitSchema = oneOrMore(rateLimit).default([]).describe('Per user, else per address');

export const headerName = z.string().regex(/^[a-z\d][\w-]*$/i, 'write a header name such as X-User');

/** Which header holds each fact about a user. */
export const userHeaders = {
  user: headerName.optional(),
  groups: headerName.optional(),
  name: headerName.optional(),
  email: headerName.optional(),
};

export type UserHeaders = { [Fact in keyof typeof userHeaders]?: string | undefined };

const REMOTE_HEADERS = {
  user: 'Remote-User',
  groups: 'Remote-Groups',
  name: 'Remote-Name',
  email: 'Remote-Email',
} as const;

const appPath = z.string().regex(/^\/(?![/\\])/, 'write the path of a page of the app, such as /login.php');

const whoami = z.strictObject({
  path: appPath.describe("A page that shows a member's name"),
  name: selector.describe('The element that holds the name, and nothing else'),
});

/** The keys of `identity` that describe the app, and so may come from a preset. */
export const loginKeys = {
  form: appPath,
  whoami: whoami.transform((one): Whoami => ({ ...one, mayNotFit: true })).optional(),
  signOutPath: oneOrMore(pathPattern).default([]),
};

/** `false` stands for a key that is left out, even if a preset has it. */
function orFalse<Value extends z.ZodType>(
  value: Value,
): z.ZodType<z.output<Value> | undefined, z.input<Value> | false> {
  return z.union([value, z.literal(false)]).transform((one) => (one === false ? undefined : one));
}

export const identitySchema = orFalse(
  z.strictObject({
    form: orFalse(appPath).optional().describe("The app's login page, whose form the gateway fills in"),
    whoami: orFalse<z.ZodType<Whoami, z.input<typeof whoami>>>(whoami)
      .optional()
      .describe('Where the app shows who is logged in'),
    signOutPath: orFalse(oneOrMore(pathPattern))
      .transform((paths) => paths ?? [])
      .default([])
      .describe("The app's own logout, which then signs out"),
    basic: z.boolean().default(false).describe('Send the name and password as Basic'),
    headers: z
      .union([z.boolean(), z.strictObject(userHeaders)])
      .default(false)
      .transform((names): UserHeaders => (names === true ? REMOTE_HEADERS : names || {}))
      .describe('Send Remote-User, -Groups, -Name and -Email, or the headers named here'),
    names: z.record(z.string(), text).default({}).describe("Users' names in the app, where they differ"),
    account: z
      .strictObject({ name: text, password: nonEmptyText })
      .optional()
      .describe('One account of the app, for everyone who is signed in'),
  }),
).optional();

export type AccessRule = z.output<typeof accessRule>;
export type RateLimit = z.output<typeof rateLimit>;
/** One from a preset `mayNotFit` the app's version or skin, so it proves nothing by finding no name. */
export type Whoami = z.output<typeof whoami> & { mayNotFit?: true };
export type Identity = NonNullable<z.output<typeof identitySchema>>;
