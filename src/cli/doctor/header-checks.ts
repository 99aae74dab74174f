import type { App } from '../../config/apps.ts';
import { isTooLong, LONGEST_PAIR, parseSetCookie } from '../../http/cookies.ts';
import { governingDirective, type PolicyDirective, parsePolicies } from '../../http/csp.ts';
import { isLoopbackName } from '../../http/url.ts';
import type { Observation } from './findings.ts';
import { isAsset, type Reference } from './references.ts';

/** Browsers treat loopback as they do HTTPS. */
function isPlainHttp({ protocol, hostname }: URL): boolean {
  return protocol === 'http:' && !isLoopbackName(hostname);
}

const NEEDS_HTTPS = 'it is Secure, and the site is plain HTTP';

function cookieObjection(line: string, page: URL): string | undefined {
  const cookie = parseSetCookie(line);
  const { pair, attributes } = cookie;
  const secure = attributes.has('secure');
  if (isTooLong(cookie)) return `it is longer than ${LONGEST_PAIR} bytes`;
  if (secure && isPlainHttp(page)) return NEEDS_HTTPS;
  if (attributes.get('samesite')?.toLowerCase() === 'none' && !secure)
    return 'it has SameSite=None without Secure';
  if (/^__(Host|Secure)-/i.test(pair) && !secure) return 'its name needs the Secure attribute';
  return /^__Host-/i.test(pair) && attributes.get('path') !== '/' ? 'its name needs Path=/' : undefined;
}

export function* cookieProblems(lines: string[], page: URL): Generator<Observation> {
  for (const line of lines) {
    const objection = cookieObjection(line, page);
    if (!objection) continue;
    const fix =
      objection === NEEDS_HTTPS
        ? 'Serve the site over HTTPS: set tls, or trustedProxies and site.url if TLS ends in front of the gateway.'
        : "Correct the cookie in the app's own settings; if it depends on the scheme, set tls or trustedProxies.";
    yield {
      kind: 'rejected-cookie',
      message: `Browsers reject the cookie ${line.split('=')[0]}: ${objection}.`,
      fix,
    };
  }
}

function admits(source: string, url: URL): boolean {
  if (/^('self'|\*|https?:|'(nonce|sha\d+|strict)-.*)$/i.test(source)) return true;
  const [, host = '', path = ''] = /^(?:https?:\/\/)?([^/']+)(\/.*)?$/i.exec(source) ?? [];
  const hostname = host.replace(/:(\d+|\*)$/, '');
  const named = hostname.startsWith('*')
    ? url.hostname.endsWith(hostname.slice(1))
    : hostname === url.hostname;
  return named && url.pathname.startsWith(path);
}

function blockedBy(policy: PolicyDirective[], { url, role }: Reference): string | undefined {
  if (!isAsset(role)) return undefined;
  const { name, values: sources = [] } = governingDirective(policy, role) ?? {};
  // A policy that names no host blocks the same things with no gateway. One that does was written for another address.
  const namesHosts = sources.some(
    (source) => /^[^']*\w[.:]\w|\/\//.test(source) && !source.includes('/_pseudoframe/'),
  );
  return namesHosts && !sources.some((source) => admits(source, url))
    ? `${name} ${sources.join(' ')}`
    : undefined;
}

export function* policyProblems(
  policies: string[],
  references: Reference[],
  page: URL,
  app: App,
): Generator<Observation> {
  const override = `apps.${app.name}.headers.response.set.Content-Security-Policy`;
  for (const policy of policies.flatMap(parsePolicies)) {
    const sandbox = policy.find(({ name }) => name === 'sandbox')?.values;
    if (sandbox && !sandbox.includes('allow-scripts')) {
      const message = "The policy's sandbox stops the frame's script.";
      yield {
        kind: 'csp-conflict',
        message,
        fix: `Add allow-scripts with ${override}, or set apps.${app.name}.layout to none.`,
      };
    }
    if (policy.some(({ name }) => name === 'upgrade-insecure-requests') && isPlainHttp(page)) {
      const message = 'The policy upgrades every request to HTTPS, and the site is plain HTTP.';
      yield { kind: 'csp-conflict', message, fix: `Set tls, or replace the policy with ${override}.` };
    }
    for (const reference of references) {
      const directive = reference.url.origin === page.origin && blockedBy(policy, reference);
      if (!directive) continue;
      const fix = `List the origin that the policy names in apps.${app.name}.aliases, or replace it with ${override}.`;
      yield {
        kind: 'csp-conflict',
        message: `"${directive}" blocks the app's own files at the site's address.`,
        fix,
      };
    }
  }
}
