/** Gives the app an address of its own: what its scripts request, store and write stays under its mount. */

import { INNER_MARK } from '../../http/purpose.ts';
import { isUnder } from '../../http/url.ts';
import type { ScriptSettings } from '../../rewrite/script-settings.ts';
import { guarded } from '../intercept.ts';
import { hideMount } from './hide-mount.ts';
import { mapRequests } from './hooks.ts';
import { pageShows } from './markup/dom.ts';
import { MarkupMap } from './markup/markup-map.ts';
import { unmapWhatIsRead } from './markup/reading.ts';
import { mapSelectors } from './markup/selectors.ts';
import { mapAttributes, mapEnteringMarkup } from './markup/writing.ts';
import { mapNavigation, markRequests } from './requests.ts';
import { mapCookies, separateStorage } from './storage.ts';
import { keepRefererInWrittenFrames, watchForTinyMce } from './text-editors.ts';
import { originOf, Urls } from './urls.ts';
import { prepareWorkers } from './workers.ts';

function dropInnerMark(): void {
  const unmarked = location.href.replace(new RegExp(`.${INNER_MARK}(?=#|$)`), '');
  if (unmarked !== location.href) history.replaceState(null, '', unmarked);
}

/** `json` is the script tag's settings, which a page of the site's own does not have. */
export function setUpAddress(json: string | undefined): void {
  guarded(dropInnerMark)();
  if (!json) return;
  const settings = JSON.parse(json) as ScriptSettings;
  const shows = (path: string): boolean => isUnder(path, location.pathname) || pageShows(path);
  const urls = new Urls(settings, { origin: originOf(location), shows });
  const markup = new MarkupMap(urls);

  guarded(markRequests)(urls);
  guarded(mapRequests)(urls);
  guarded(mapNavigation)(urls);
  guarded(mapAttributes)(urls, markup);
  guarded(mapEnteringMarkup)(markup);
  guarded(mapCookies)(urls, settings);
  guarded(separateStorage)(settings.tag);
  guarded(prepareWorkers)(urls, settings);
  if (!urls.moved) return;
  guarded(keepRefererInWrittenFrames)();
  guarded(unmapWhatIsRead)(urls, markup, settings);
  guarded(mapSelectors)(urls, settings.hideMount === true);
  if (PARTS.hideMount && settings.hideMount) guarded(hideMount)(urls);
  else guarded(watchForTinyMce)(urls);
}
