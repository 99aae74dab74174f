import { guarded, interceptCall } from '../intercept.ts';
import { editArgument } from './hooks.ts';
import { getAttribute, hrefOf, isEditable, linkIn } from './markup/dom.ts';
import { siteIsActing } from './site.ts';
import type { Urls } from './urls.ts';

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
