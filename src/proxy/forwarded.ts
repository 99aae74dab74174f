/** What a trusted proxy in front of the gateway says about the visitor. */
import type { IncomingHttpHeaders } from 'node:http';

export interface Told {
  /** Addresses, separated by commas, the nearest last. */
  addresses: string | undefined;
  host: string | undefined;
  scheme: string | undefined;
}

const DE_FACTO = ['x-forwarded-for', 'x-forwarded-host', 'x-forwarded-proto', 'x-real-ip'];

/** The nearest proxy appends its value, so the last one is the only one that a visitor cannot choose. */
function lastOf(list: string | undefined): string | undefined {
  return list?.slice(list.lastIndexOf(',') + 1).trim();
}

function parameter(element: string, name: string): string | undefined {
  const pair = element.split(';').find((one) => one.trimStart().toLowerCase().startsWith(`${name}=`));
  return pair
    ?.slice(pair.indexOf('=') + 1)
    .replaceAll('"', '')
    .trim();
}

/** Quotes do not hide a comma here: a visitor could otherwise open one, and swallow what the proxy appends. */
function fromForwarded(value: string): Told {
  const elements = value.split(',');
  const nearest = elements.at(-1) ?? '';
  return {
    addresses: elements.map((element) => parameter(element, 'for') ?? '').join(),
    host: parameter(nearest, 'host'),
    scheme: parameter(nearest, 'proto'),
  };
}

/**
 * A proxy writes one family of headers and passes the other on as the visitor sent it, so the two are never
 * mixed. `Forwarded` (RFC 7239), which few proxies write, counts only where there is no `X-` header.
 */
export function toldByProxy(headers: IncomingHttpHeaders): Told {
  const [addresses, host, scheme, address] = DE_FACTO.map((name) => headers[name]?.toString());
  if (headers.forwarded !== undefined && (addresses ?? host ?? scheme ?? address) === undefined)
    return fromForwarded(headers.forwarded);
  return { addresses: addresses ?? address, host: lastOf(host), scheme: lastOf(scheme) };
}
