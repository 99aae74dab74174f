/**
 * Keeps a link's `#fragment` through a sign-in on other pages than the gateway's. A browser never sends the fragment,
 * and carries it through redirects but not through a form. So a script first adds it to the return address.
 */

import { hash } from 'node:crypto';
import { SIGN_IN } from '../../http/session-signals.ts';
import type { AccessContext } from '../context.ts';
import { LONGEST_RETURN, queryOf } from './requests.ts';
import type { ScriptPage } from './sign-in.ts';

/** In the query of the sign-in address: `rd` has its fragment now. */
const WHOLE = 'whole';

// A return address that is too long would be dropped altogether.
const SCRIPT = `const query = new URLSearchParams(location.search);
const back = query.get('rd') + location.hash;
if (back.length < ${LONGEST_RETURN} && !query.get('rd').includes('#')) query.set('rd', back);
location.replace('?' + query + '&${WHOLE}');`;

const POLICY = `default-src 'none'; script-src 'sha256-${hash('sha256', SCRIPT, 'base64')}'; frame-ancestors 'self'`;

/** For a request of the sign-in address. Undefined if there is no fragment to fetch, or no browser to ask. */
export function fragmentPage({ visit, isNavigation }: AccessContext): ScriptPage | undefined {
  const query = queryOf(visit);
  // Browsers send this header with every navigation, on plain HTTP too. Other clients get the redirect at once.
  const isBrowser = isNavigation && visit.headers['upgrade-insecure-requests'] !== undefined;
  if (!isBrowser || !query.has('rd') || query.has(WHOLE)) return undefined;
  const onward = `${SIGN_IN}?${query}&${WHOLE}`.replaceAll('&', '&amp;');
  const html =
    '<!DOCTYPE html><meta name="color-scheme" content="light dark">' +
    `<noscript><meta http-equiv="refresh" content="0; url=${onward}"></noscript>` +
    `<script>${SCRIPT}</script><a href="${onward}">&rarr;</a>`;
  return { html, policy: POLICY };
}
