/** Gives the app an address of its own: what its scripts request, store and write stays under its mount. */
import { guarded } from '../intercept.ts';
import { INNER_MARK, type ScriptSettings } from '../settings.ts';
import { mapCookies } from './cookies.ts';
import { mapElements } from './elements.ts';
import { mapRequests } from './requests.ts';
import { createMapper } from './urls.ts';

function dropInnerMark(): void {
  const unmarked = location.href.replace(new RegExp(`.${INNER_MARK}(?=#|$)`), '');
  if (unmarked !== location.href) history.replaceState(null, '', unmarked);
}

/** `json` is the script tag's settings, which a page of the site's own does not have. */
export function giveAddress(json: string | undefined): void {
  guarded(dropInnerMark)();
  if (!json) return;
  const settings = JSON.parse(json) as ScriptSettings;
  const map = createMapper(settings);
  guarded(mapRequests)(map, settings.mount);
  guarded(mapElements)(map, settings);
  guarded(mapCookies)(map, settings);
}
