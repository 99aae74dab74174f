/** What `check` says of sign-in and access rules. */
import { pino } from 'pino';
import type { Gate } from '../../access/gate.ts';
import type { Audience, Condition } from '../../access/rules/rule.ts';
import { type SourceProblem, warning } from '../../access/sources/source.ts';
import type { Identity } from '../../config/access-schema.ts';
import { hasAccessSettings } from '../../config/derived.ts';
import { renderThemePage } from '../../frame/pages/documents.ts';
import { ConfigError } from '../../http/errors.ts';
import { LOCAL_ORIGIN, parseOrigin } from '../../http/url.ts';
import { ownVisit } from '../../http/visit.ts';
import { openGate, policyOf } from '../../server/gate.ts';
import type { Site } from '../../server/process/site.ts';
import { findRoute, type Route, resourceOf } from '../../server/route.ts';

export type Row = [label: string, value: string];

function members({ audiences }: Audience): string {
  const spelled = audiences.map((one) => {
    if (one.kind === 'address') return one.name;
    return 'name' in one ? `${one.kind}:${one.name}` : one.kind;
  });
  return spelled.join(', ') || 'nobody';
}

function describe({ allow, from, deny, where }: Condition): string {
  const parts = [
    allow && members(allow),
    from && `only from ${from.written.join(', ') || 'nowhere'}`,
    deny && `never ${members(deny)}`,
  ].filter(Boolean);
  return parts.length > 0 ? `${parts.join('; ')}  (${where})` : '';
}

function toldBy({ form, basic, headers, account }: Identity): string {
  const ways = [form !== undefined && `its form at ${form}`, basic && 'Basic', ...Object.values(headers)];
  return (ways.filter(Boolean).join(', ') || 'nothing') + (account ? `, as "${account.name}"` : '');
}

/** Who may open an address. A visitor must meet every row. */
export function accessRows(site: Site, route: Route, path: string): Row[] {
  const resource = resourceOf(route, path);
  if (!resource || !hasAccessSettings(site.config)) return [];
  const { conditions, limits } = policyOf(site).requirements(resource);
  const who = [...new Set(conditions.map(describe))].filter(Boolean);
  const rows = (who.length > 0 ? who : ['anyone']).map(
    (text, index): Row => [index === 0 ? 'open to' : 'and', text],
  );
  for (const { max, per, methods, name } of limits)
    rows.push(['rate limit', `${max} ${methods?.join('/') ?? 'request'}s in ${per / 1000}s  (${name})`]);
  const identity = resource.app?.identity;
  return identity ? [...rows, ['told who by', toldBy(identity)]] : rows;
}

/** The sign-in page's links are for people who cannot sign in. */
function linkProblems(site: Site, { viewers }: Gate): SourceProblem[] {
  const home = new URL(site.config.site.url ?? LOCAL_ORIGIN.href);
  const origin = parseOrigin(home.protocol === 'https:' ? 'https' : 'http', home.host) ?? LOCAL_ORIGIN;
  return (['registerUrl', 'resetUrl'] as const).flatMap((key) => {
    const href = site.config.signIn?.[key];
    if (href === undefined) return [];
    const { origin: at, pathname } = new URL(href, home);
    const route = at === home.origin ? findRoute(site, ownVisit(pathname, undefined, { origin })) : undefined;
    if (route?.kind === 'none' && pathname !== '/') return warning(`${key}: there is no page at ${href}`);
    if (viewers.mayOpen({ address: '', signedIn: false, user: undefined }, href, origin)) return [];
    return warning(`${key}: a stranger cannot open ${href}: give it an access rule with allow: anyone`);
  });
}

/** Renders the sign-in pages, and asks the source of users. Throws if nobody could sign in as configured. */
export async function checkSignIn(site: Site): Promise<void> {
  const { config, frames } = site;
  if (!config.signIn) return;
  const look = frames.lookAt(undefined, '/');
  const globals = frames.globals(look, { target: '/', origin: LOCAL_ORIGIN });
  for (const name of ['sign-in', 'sign-out', 'account-page'])
    renderThemePage(look, globals, [name], { title: '', form: true });

  const gate = openGate(site, pino({ level: 'silent' }));
  const problems = [...((await gate?.problems) ?? []), ...(gate ? linkProblems(site, gate) : [])];
  await gate?.close();
  const said = (fatal: boolean): string[] =>
    problems.filter((one) => one.fatal === fatal).map(({ message }) => `signIn: ${message}`);
  for (const line of said(false)) console.error(`warning: ${line}`);
  if (said(true).length > 0) throw new ConfigError(said(true).join('\n'));
}
