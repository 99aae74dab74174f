/**
 * What a backend could tell two visitors apart by. Legacy apps were not written for a shared cache and seldom
 * send Vary, so a reply is taken to depend on every trait of its request until there is word that it does not.
 */
import type { BackendRequest } from '../../proxy/transport/transport.ts';

/** By name: a header's, `cookie NAME`, `variable NAME` or `address`. */
export type Traits = Map<string, string>;

/** These differ from one request to the next, or repeat the address, and say nothing more of who is asking. */
const INCIDENTAL = new Set(
  [
    'accept-encoding cache-control pragma priority referer if-none-match if-modified-since',
    'x-request-id traceparent tracestate x-amzn-trace-id x-cloud-trace-context cf-ray',
    'x-forwarded-for x-real-ip forwarded',
  ].flatMap((names) => names.split(' ')),
);

/** What every browser sends. Any other header may be a credential, as the identity that the gateway adds is. */
const ORDINARY =
  /^(?:cookie .*|address|accept(?:-language|-charset)?|user-agent|dnt|sec-.*|upgrade-insecure-requests)$/;

export function traitsOf({ headers, variables, visit }: BackendRequest): Traits {
  const traits: Traits = new Map([['address', visit.address]]);
  const add = (name: string, value: string): void => {
    const earlier = traits.get(name);
    traits.set(name, earlier === undefined ? value : `${earlier}\n${value}`);
  };
  for (const [index, key] of headers.keys.entries()) {
    const value = headers.raw[index * 2 + 1] as string;
    if (key === 'cookie') {
      for (const pair of value.split(';'))
        add(`cookie ${pair.slice(0, pair.indexOf('=') + 1).trim()}`, pair.trim());
    } else if (!INCIDENTAL.has(key)) add(key === 'address' ? 'header address' : key, value);
  }
  for (const name in variables) add(`variable ${name}`, variables[name] as string);
  return traits;
}

/** The names of the traits that are not the same in both. */
export function differences(one: Traits, other: Traits): string[] {
  const names: string[] = [];
  for (const [name, value] of one) if (other.get(name) !== value) names.push(name);
  for (const name of other.keys()) if (!one.has(name)) names.push(name);
  return names;
}

/** Whether a reply that is `public` holds for a visitor who differs in this. */
export function isOrdinary(name: string): boolean {
  return ORDINARY.test(name);
}
