/** The addresses of signing in, and what can be told of the sender of a request to them. */

import { isUtf8 } from 'node:buffer';
import type { Config } from '../../config/schema.ts';
import { Fault } from '../../http/fault.ts';
import { SIGN_IN, SIGN_OUT } from '../../http/session-signals.ts';
import { type Origin, pathOn } from '../../http/url.ts';
import { header, type Visit } from '../../http/visit.ts';
import type { Credentials } from '../identity-headers.ts';

export function queryOf({ target, path }: Visit): URLSearchParams {
  return new URLSearchParams(target.slice(path.length));
}

/** A browser always says when another site made it post. A script that says nothing acts for itself. */
export function isSameOrigin({ headers, origin }: Visit): boolean {
  const site = header(headers, 'sec-fetch-site');
  if (site !== undefined) return site === 'same-origin' || site === 'none';
  const from = headers.origin ?? headers.referer;
  return from === undefined || pathOn(origin, from) !== undefined;
}

export function basicCredentials({ headers }: Visit): Credentials | undefined {
  const encoded = /^basic +([a-z\d+/]+=*)$/i.exec(headers.authorization ?? '')?.[1];
  if (encoded === undefined) return undefined;
  const bytes = Buffer.from(encoded, 'base64');
  // Older clients send Latin-1 whatever the challenge asks for (RFC 7617 B.2).
  const text = bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
  const colon = text.indexOf(':');
  return colon < 0 ? undefined : { name: text.slice(0, colon), password: text.slice(colon + 1) };
}

/** A 401 names a scheme (RFC 9110 15.5.2). Basic would make a browser ask for the password in a dialog of its own. */
export function signInRequired({ headers }: Visit, offerBasic = false): Fault {
  const browser = headers['sec-fetch-dest'] !== undefined || headers['user-agent']?.startsWith('Mozilla/');
  const challenge =
    offerBasic && !browser ? 'Basic realm="Sign in", charset="UTF-8"' : 'Cookie realm="Sign in"';
  return new Fault('sign-in-required', { headers: { 'WWW-Authenticate': challenge } });
}

/** It travels in a query and in a cookie, both of which have limits. */
export const LONGEST_RETURN = 2000;

export function signInLink(rd: string): string {
  const back = rd.length > LONGEST_RETURN ? (rd.split('?', 1)[0] as string).slice(0, LONGEST_RETURN) : rd;
  return `${SIGN_IN}?rd=${encodeURIComponent(back)}`;
}

/** The origin of another host name, with the same scheme and port. */
export function siblingOf(here: Origin, hostname: string): string {
  return `${here.scheme}://${hostname}${here.host.slice(here.hostname.length)}`;
}

/** The site's host names: the main one, where visitors sign in, and those that apps claim. */
export class Hosts {
  private readonly main: URL | undefined;
  private readonly claimed: Set<string>;

  constructor({ site, apps }: Config) {
    this.main = site.url === undefined ? undefined : new URL(site.url);
    this.claimed = new Set(Object.values(apps).flatMap((app) => app.siteHost));
  }

  /** The main origin, for a visitor who is on another of the site's. */
  homeFrom({ hostname }: Pick<Origin, 'hostname'>): string | undefined {
    const { main } = this;
    return main && main.hostname !== hostname && this.claimed.has(hostname) ? main.origin : undefined;
  }

  /** Another port or scheme of the same name may be another service, so they must be the visitor's own. */
  holds(url: URL, here: Origin): boolean {
    if (url.origin === here.href || url.origin === this.main?.origin) return true;
    return url.origin === siblingOf(here, url.hostname) && this.claimed.has(url.hostname);
  }

  /** Where to go after signing in: what was asked for if it is on the site, and else the home page. */
  returnAddress(written: string | null | undefined, here: Origin): URL {
    const url = written && URL.canParse(written, here.href) ? new URL(written, here.href) : undefined;
    const usable =
      url &&
      /^https?:$/.test(url.protocol) &&
      url.username + url.password === '' &&
      url.href.length <= LONGEST_RETURN + here.href.length &&
      this.holds(url, here) &&
      url.pathname !== SIGN_OUT &&
      (url.pathname !== SIGN_IN || url.origin !== here.href);
    return usable ? url : new URL('/', here.href);
  }
}

/** A path where that will do. One that starts with two slashes would name a host. */
export function locationOf(url: URL, here: Origin): string {
  return url.origin === here.href && url.pathname[1] !== '/' ? url.href.slice(url.origin.length) : url.href;
}
