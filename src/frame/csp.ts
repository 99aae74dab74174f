/** Widens a Content-Security-Policy just enough for the frame. Nothing is ever taken out of it. */

import { RESERVED } from '../config/app-schema.ts';
import {
  directiveText,
  editDirectives,
  FALLBACKS,
  governingDirective,
  POLICY_HEADERS,
  type PolicyDirective,
  parseDirective,
  parsePolicies,
  type RequestKind,
} from '../http/csp.ts';
import type { HeaderList } from '../http/header-list.ts';
import type { Origin } from '../http/url.ts';

/** Something that the frame loads or posts to: an origin, a host, or a path on the site. */
export type PolicySource = [kind: Exclude<RequestKind, 'script'>, source: string];

export interface PolicyNeeds {
  origin: Origin;
  scriptHashes: string[];
  /** The frame is shown, so its styles, images and fonts load too. */
  visible: boolean;
  sources?: PolicySource[] | undefined;
  /** The page is a shell, which loads the app in an iframe. */
  shell?: boolean;
}

/** Characters that are percent-encoded in a source, so that a design's address cannot end it or its directive. */
const UNSAFE_IN_SOURCE = /[^\w.~:/%@+=-]/g;

function widenOne(policy: PolicyDirective[], needs: PolicyNeeds): string {
  // A source expression cannot name an IPv6 address, or a host with an underscore.
  const onSite = (path: string): string =>
    /^[a-z\d.-]+$/.test(needs.origin.hostname) ? needs.origin.href + path : "'self'";
  const assets = onSite(`${RESERVED}/`);

  const allow = (kind: RequestKind, source: string): void => {
    const directive = governingDirective(policy, kind);
    if (!directive) return;
    const sources = directive.values;
    const has = (keyword: string): boolean => sources.some((one) => one.toLowerCase() === keyword);
    const byHash = kind === 'script' && has("'strict-dynamic'");
    if (!byHash && (has('*') || has(source) || (source.startsWith(`${needs.origin.href}/`) && has("'self'"))))
      return;
    const widened = [
      ...sources.filter((one) => one.toLowerCase() !== "'none'"),
      ...(byHash ? needs.scriptHashes.map((hash) => `'${hash}'`) : [source]),
    ];
    // default-src also governs what the frame has no need of, so it is copied instead of changed.
    const copied = directive.name === 'default-src';
    const name = copied ? FALLBACKS[kind][0]?.replace('-elem', '') : directive.head.trim();
    const index = copied ? policy.length : policy.indexOf(directive);
    policy[index] = parseDirective(`${index > 0 ? ' ' : ''}${[name, ...widened].join(' ')}`);
  };

  allow('script', assets);
  if (needs.visible) for (const kind of ['style', 'image', 'font'] as const) allow(kind, assets);
  for (const [kind, written] of needs.sources ?? []) {
    const source = written.replace(UNSAFE_IN_SOURCE, (character) =>
      Buffer.from(character).toString('hex').replace(/../g, '%$&'),
    );
    allow(kind, source.startsWith('/') ? onSite(source) : source);
  }
  if (needs.shell) allow('frame', "'self'");
  return policy
    .filter(({ name }, index) => name !== '' || index === policy.length - 1)
    .map(directiveText)
    .join(';');
}

export function widenPolicy(value: string, needs: PolicyNeeds): string {
  return parsePolicies(value)
    .map((policy) => widenOne(policy, needs))
    .join(',');
}

export function needsHash(headers: HeaderList): boolean {
  return POLICY_HEADERS.some(
    (name) => headers.keys.includes(name) && /'strict-dynamic'/i.test(headers.getAll(name).join()),
  );
}

/** For a page that the shell holds, and for the script host. Other origins still cannot frame it. */
export function allowOwnShell(headers: HeaderList): void {
  headers.edit('x-frame-options', (value) => (/deny/i.test(value) ? 'SAMEORIGIN' : value));
  const addSelf = ({ name, head, tail }: PolicyDirective): string | undefined =>
    name === 'frame-ancestors' && !/'self'/i.test(tail)
      ? `${head} 'self'${tail.replace(/\s'none'/gi, '')}`
      : undefined;
  for (const name of POLICY_HEADERS) headers.edit(name, (policy) => editDirectives(policy, addSelf));
}
