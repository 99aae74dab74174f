/** The requests and navigations that a page's scripts start. */

import { SCRIPT_MARK } from '../../http/purpose.ts';
import { guarded, interceptCall, interceptGetter, nativeMethod } from '../intercept.ts';
import { baseUriOf, getAttribute } from '../natives.ts';
import { editArgument, forApp, siteIsActing, withMembers } from './hooks.ts';
import { hrefOf, isEditable, linkIn } from './markup/dom.ts';
import type { Urls } from './urls.ts';

// Markup that a script fetched is the app's text until it enters the page: it may be a post's source on its way to an
// editor. The script's requests are marked, so that the gateway sends such markup unmapped.

/** The longest Accept value that needs no CORS preflight (Fetch, "CORS-safelisted request-header"). */
const LONGEST_ACCEPT = 128;
const ROOT_RELATIVE = /(?:href|src|action)=["']?(\/(?!\/)[^\s"'>]*)/gi;

function hasRoomForMark(accept: string): boolean {
  return (accept + SCRIPT_MARK).length <= LONGEST_ACCEPT && !accept.endsWith(SCRIPT_MARK);
}

function leadsToApp(urls: Urls, url: unknown): boolean {
  const base = baseUriOf(document);
  return URL.canParse(`${url}`, base) && urls.leadsToApp(new URL(`${url}`, base).href);
}

function markFetch(urls: Urls): void {
  interceptCall(
    window,
    'fetch',
    forApp((_, args, original) => {
      const [input, init] = args as [unknown, RequestInit | undefined];
      const request = input instanceof Request ? input : undefined;
      if (!leadsToApp(urls, request ? urls.toSite(request.url) : input)) return original();
      const headers = new Headers(init?.headers ?? request?.headers);
      const accept = headers.get('accept') ?? '*/*';
      if (hasRoomForMark(accept)) headers.set('accept', accept + SCRIPT_MARK);
      // Options given beside a Request reset its referrer.
      const referrer = request &&
        !init && { referrer: request.referrer, referrerPolicy: request.referrerPolicy };
      args[1] = withMembers(init, { headers, ...referrer });
      return original();
    }),
  );
}

function markXhr(urls: Urls): void {
  const { prototype } = XMLHttpRequest;
  const setRequestHeader = nativeMethod(prototype.setRequestHeader);
  /** For each open request to the app, the values that its script has given for Accept. */
  const accepts = new WeakMap<XMLHttpRequest, string[]>();

  interceptCall(prototype, 'open', (xhr, [, url], original) => {
    original();
    if (!siteIsActing() && leadsToApp(urls, url)) accepts.set(xhr, []);
    else accepts.delete(xhr);
  });
  interceptCall(prototype, 'setRequestHeader', (xhr, [name, value], original) => {
    original();
    if (`${name}`.toLowerCase() === 'accept') accepts.get(xhr)?.push(`${value}`);
  });
  interceptCall(prototype, 'send', (xhr, _, original) => {
    const given = accepts.get(xhr);
    accepts.delete(xhr);
    // A second value for a header is joined to the first with a comma.
    if (given && hasRoomForMark(given.join(', ')))
      setRequestHeader(
        xhr,
        'Accept',
        given.length > 0 ? SCRIPT_MARK.slice(', '.length) : `*/*${SCRIPT_MARK}`,
      );
    return original();
  });
}

/** Notes the paths in fetched markup as the app's, even where the site has something else at the same path. */
function claimFetchedPaths(urls: Urls): void {
  const claim = guarded((markup: unknown, url: string, type: string | null): void => {
    if (typeof markup !== 'string' || !type?.includes('html') || !urls.leadsToApp(urls.toSite(url))) return;
    for (const [, path = ''] of markup.matchAll(ROOT_RELATIVE)) urls.claim(path);
  });

  const lastRead = new WeakMap<XMLHttpRequest, unknown>();
  for (const name of ['response', 'responseText']) {
    interceptGetter(XMLHttpRequest.prototype, name, (xhr, _, original) => {
      const body = original();
      if (xhr.readyState !== xhr.DONE || lastRead.get(xhr) === body) return body;
      lastRead.set(xhr, body);
      claim(body, xhr.responseURL, xhr.getResponseHeader('content-type'));
      return body;
    });
  }
  interceptCall(Response.prototype, 'text', (response, _, original) => {
    const text = original() as Promise<string>;
    return text.then((body) => {
      claim(body, response.url, response.headers.get('content-type'));
      return body;
    });
  });
}

/** Marks the app's requests. Call it before `mapRequests`: the newest hook runs first, so this sees mapped URLs. */
export function markRequests(urls: Urls): void {
  markFetch(urls);
  markXhr(urls);
  if (urls.moved) claimFetchedPaths(urls);
}

/** Maps the URLs that scripts navigate to. */
export function mapNavigation(urls: Urls): void {
  interceptCall(window, 'open', editArgument(0, urls.toSite));
  // The document stays the app's, so its new address is too.
  for (const name of ['pushState', 'replaceState'])
    interceptCall(History.prototype, name, editArgument(2, urls.ownToSite));

  // A link's URL was settled when it was written. One that still names the site outside the mount is meant
  // to leave, and without a Referer the gateway will not take it for a stray.
  let clicked: string | undefined;
  const onUse = guarded((event: Event): void => {
    const link = linkIn(event.composedPath());
    const written = link && getAttribute(link, 'href');
    clicked = written ? hrefOf(link) : undefined;
    if (!link || !written?.includes(`//${location.host}`) || isEditable(link)) return;
    if (!urls.leadsToApp(written) && !urls.isUndecided(written)) link.referrerPolicy = 'no-referrer';
  });
  for (const type of ['click', 'pointerdown']) addEventListener(type, onUse, true);

  // `location` cannot be intercepted, but its navigations can be cancelled. Where they cannot, they are strays.
  const onNavigate = guarded((event: NavigateEvent): void => {
    const { destination, navigationType } = event;
    const byScript = !event.userInitiated && !event.formData && destination.url !== clicked;
    if (!byScript || siteIsActing() || destination.sameDocument || !/push|replace/.test(navigationType))
      return;
    const url = urls.toSite(destination.url);
    if (url === destination.url) return;
    event.preventDefault();
    location[navigationType === 'push' ? 'assign' : 'replace'](url);
  });
  window.navigation?.addEventListener('navigate', onNavigate);
}
