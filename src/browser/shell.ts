/** The script of the shell, which holds a frameset or a whole app in one iframe. */

import { USER_COOKIE } from '../http/cookie-names.ts';
import { INNER_MARK } from '../http/purpose.ts';
import { isUnder } from '../http/url.ts';
import type { ScriptSettings } from '../rewrite/script-settings.ts';
import { readCookie } from './session/cookies.ts';
import { unframed } from './unframed.ts';

const FOLLOW_MS = 250;
const { mount, mounts } = JSON.parse(document.currentScript?.dataset.pseudoframe ?? '') as ScriptSettings;
const wasSignedIn = readCookie(USER_COOKIE) !== undefined;
const marked = `${location.origin}${location.pathname}${location.search}${location.search ? '&' : '?'}${INNER_MARK}${location.hash}`;

function innerDocument(iframe: HTMLIFrameElement): Document | undefined {
  const inner = iframe.contentDocument;
  return inner?.URL.startsWith(location.origin) && !inner.URL.includes(INNER_MARK) ? inner : undefined;
}

function follow(iframe: HTMLIFrameElement): void {
  const inner = innerDocument(iframe);
  if (!inner) return;
  if (inner.URL !== location.href) history.replaceState(null, '', inner.URL);
  if (inner.title !== document.title) document.title = inner.title;
}

/** Makes the app's frames reachable by name from the top window, and opens links that leave the app there. */
function adopt(iframe: HTMLIFrameElement): void {
  const inner = iframe.contentDocument;
  for (const { name } of inner?.querySelectorAll('frame') ?? []) {
    if (name && !(name in window))
      Object.defineProperty(window, name, { get: () => Reflect.get(iframe.contentWindow ?? {}, name) });
  }
  inner?.addEventListener('click', (event) => {
    const link = (event.target as Element).closest?.<HTMLAnchorElement>('a[href]');
    if (!link || link.target || !/^http/.test(link.href)) return;
    const stays = link.origin === location.origin && isUnder(link.pathname, mount);
    if (!stays || mounts.some((other) => other.length > mount.length && isUnder(link.pathname, other)))
      link.target = '_top';
  });
}

function hold(iframe: HTMLIFrameElement): void {
  if (location.hash) iframe.contentWindow?.location.replace(marked);
  let settled: Document | null = null;
  iframe.addEventListener('load', () => {
    follow(iframe);
    // The session has ended. Only the top page can be sent to sign in, and it then comes back to this address.
    if (wasSignedIn && !readCookie(USER_COOKIE)) return location.reload();
    adopt(iframe);
    iframe.focus();
    setTimeout(() => {
      settled = iframe.contentDocument;
    });
  });
  setInterval(() => follow(iframe), FOLLOW_MS);
  // Cancels a page's attempt to "break out of frames" as it loads, which would get the shell again for ever.
  window.navigation?.addEventListener('navigate', (event) => {
    const inner = iframe.contentDocument;
    const breaksOut =
      !event.destination.sameDocument &&
      event.navigationType !== 'reload' &&
      event.destination.url === inner?.URL;
    if (breaksOut && inner !== settled && event.cancelable) event.preventDefault();
  });
}

if (unframed) {
  // On plain HTTP the gateway could not tell that this request came from inside a frame.
  stop();
  location.replace(marked);
} else {
  addEventListener('DOMContentLoaded', () => {
    hold(document.querySelector('iframe[data-pseudoframe]') as HTMLIFrameElement);
  });
}
