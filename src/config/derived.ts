/** Facts that follow from the whole configuration: what presets add, its secret files, the names in its rules, its host names. */

import { isIP } from 'node:net';
import { isAbsolute } from 'node:path';
import { isUnder } from '../http/url.ts';
import type { AccessRule, Identity, Principal } from './access-schema.ts';
import type { AppConfig } from './app-schema.ts';
import type { Config, Settings } from './schema.ts';

type WrittenApp = NonNullable<Settings['apps']>[string];

/** The entries of `defaults` that have a value, and whose keys the operator has not written. */
function unwritten<Values extends object>(defaults: Values, written: object): Partial<Values> {
  const taken = Object.entries(written).flatMap(([key, value]) => (value === undefined ? [] : [key]));
  const entries = Object.entries(defaults).filter(
    ([key, value]) => value !== undefined && !taken.includes(key),
  );
  return Object.fromEntries(entries) as Partial<Values>;
}

/** A preset's form login is left out for an app that is told in another way, unless the operator names the form. */
function identityWithPreset(
  { identity, preset }: AppConfig,
  { identity: written = {} }: WrittenApp,
): Identity | undefined {
  const login = preset?.settings.identity;
  if (!login || written === false) return identity;
  const own = identity ?? { signOutPath: [], basic: false, headers: {}, names: {} };
  const usesForm = written.form ?? !(written.basic || written.headers);
  return { ...own, ...unwritten(usesForm ? login : { signOutPath: login.signOutPath }, written) };
}

/** Fills in each app's keys from its preset. `settings` tells a key that the operator wrote from a default. */
export function applyPresets({ apps, signIn, site }: Config, settings: Settings): void {
  for (const [name, written] of Object.entries(settings.apps ?? {})) {
    const app = apps[name];
    if (!app?.preset) continue;
    const { identity: _, rules, ...others } = app.preset.settings;
    Object.assign(app, unwritten(others, written));
    app.rules = [...rules, ...app.rules];
    if (signIn) app.identity = identityWithPreset(app, written);
    // Guests must reach the source of users to log in. Any rule that the operator wrote decides instead.
    if (signIn?.app === name && app.access.length + site.access.length === 0)
      app.access = [{ allow: [{ kind: 'anyone' }], deny: [] }];
  }
}

/** The sections whose files are the gateway's own. Their paths are absolute once they are loaded. */
const SECTIONS = new Set(['file', 'log', 'tls', 'signIn']);

function pathsIn(value: unknown): string[] {
  if (typeof value === 'string') return isAbsolute(value) ? [value] : [];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(pathsIn) : [];
}

/** The configuration's file, and the logs, keys and password files that it names. */
export function secretPaths(config: Config): string[] {
  // These two are paths of the site, not of the disk.
  const signIn = { ...config.signIn, registerUrl: undefined, resetUrl: undefined };
  return Object.entries({ ...config, signIn }).flatMap(([key, value]) =>
    SECTIONS.has(key) ? pathsIn(value) : [],
  );
}

export function* principalsIn({ site, apps }: Config): Generator<[PropertyKey[], Principal]> {
  const lists: [PropertyKey[], AccessRule[]][] = [[['site'], site.access]];
  for (const [name, app] of Object.entries(apps)) lists.push([['apps', name], app.access]);
  for (const [owner, rules] of lists) {
    for (const { allow = [], deny } of rules)
      for (const principal of [...allow, ...deny]) yield [[...owner, 'access'], principal];
  }
}

/** The users, or the groups, that any rule lists under `deny`. */
export function deniedNames({ site, apps }: Config, kind: 'user' | 'group'): string[] {
  const denied = [site, ...Object.values(apps)].flatMap(({ access }) => access.flatMap(({ deny }) => deny));
  return denied.flatMap((one) => (one.kind === kind ? [one.name] : []));
}

/** The groups that the rules name. A source that cannot tell whether someone is in a `denied` one refuses them. */
export type NamedGroups = string[] & { denied: string[] };

export function namedGroups(config: Config): NamedGroups {
  const named = [...principalsIn(config)].flatMap(([, one]) => (one.kind === 'group' ? [one.name] : []));
  return Object.assign([...new Set(named)], { denied: deniedNames(config, 'group') });
}

/** Whether a rule or an app depends on the user's name. */
export function reliesOnNames(config: Config): boolean {
  const told = Object.values(config.apps).some(({ identity }) => identity?.headers.user && !identity.account);
  return told || [...principalsIn(config)].some(([, one]) => one.kind === 'user');
}

/** Whether the app is given the password that the visitor signed in with. */
export function needsPassword(identity: Identity | undefined): boolean {
  return identity !== undefined && !identity.account && (identity.form !== undefined || identity.basic);
}

/** The app that is the forward-auth service itself: the one that its address leads to, directly or through the site. */
export function signInServiceApp({ signIn, site, apps }: Config): AppConfig | undefined {
  if (!signIn?.forwardAuth) return undefined;
  const { origin, pathname } = new URL(signIn.forwardAuth.url);
  const places = Object.values(apps).flatMap((app) => [
    ...app.backend.map(({ protocol, authority, base }) => ({ app, at: `${protocol}://${authority}`, base })),
    { app, at: site.url && new URL(site.url).origin, base: app.path },
  ]);
  const holding = places.filter(({ at, base }) => at === origin && isUnder(pathname, base));
  return holding.sort((a, b) => b.base.length - a.base.length)[0]?.app;
}

/** The service is asked about every app's requests, so they must all carry its cookie. */
export function shareSignInServiceCookies(config: Config): void {
  const app = signInServiceApp(config);
  const isOpen = app?.access.some(({ path, allow }) => !path && allow?.some(({ kind }) => kind === 'anyone'));
  if (app && isOpen) app.cookies = { ...app.cookies, share: app.cookies.share || true };
}

/** Whether an app other than the source of users needs the password. */
export function keepsPassword({ apps, signIn }: Config): boolean {
  return Object.entries(apps).some(([name, { identity }]) => name !== signIn?.app && needsPassword(identity));
}

export function hasAccessSettings({ signIn, site, apps }: Config): boolean {
  const guarded = [site, ...Object.values(apps)].some((one) => one.access.length + one.rateLimit.length > 0);
  return guarded || signIn !== undefined;
}

/** The host names that visitors use, with the site's own first. */
export function certifiedNames({ site, apps }: Config): string[] {
  const own = site.url === undefined ? [] : [new URL(site.url).hostname];
  const others = Object.values(apps).flatMap((app) => app.siteHost);
  const names = [...own, ...others.sort()].map((name) => name.replace(/\.$/, ''));
  return [...new Set(names)].filter((name) => !isIP(name) && !name.startsWith('['));
}
