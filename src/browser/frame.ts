/** The script that every page and inner frame gets, before any of the app's own. */
import { mapCookies } from './address/cookies.ts';
import { mapElements } from './address/elements.ts';
import { mapRequests } from './address/requests.ts';
import { createMapper } from './address/urls.ts';
import { INNER_MARK, type ScriptSettings } from './settings.ts';
import { shareWindow } from './window/window.ts';

const script = document.currentScript as HTMLScriptElement;
const json = script.dataset.pseudoframe;
// Apps count on their own script being the first.
script.remove();

const unmarked = location.href.replace(new RegExp(`.${INNER_MARK}(?=#|$)`), '');
if (unmarked !== location.href) history.replaceState(null, '', unmarked);
if (json) {
  const settings = JSON.parse(json) as ScriptSettings;
  const map = createMapper(settings);
  mapRequests(map, settings.mount);
  mapElements(map, settings);
  mapCookies(map, settings);
}
shareWindow();
