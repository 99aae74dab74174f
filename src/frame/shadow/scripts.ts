/**
 * The frame's scripts do not run in the app's window. They stay in the frame's markup, inert, and the script host
 * runs them: a hidden iframe with its own globals and Content-Security-Policy (see `browser/design-
 * scripts/main.ts`).
 */
import { unescape as unescapeUrl } from 'node:querystring';
import type { CheerioAPI } from 'cheerio';
import type { Element } from 'domhandler';
import { hideMountIn } from '../../rewrite/code/hide-mount.ts';
import { HANDLERS, INERT_TYPE, SCRIPT_HOST } from '../../rewrite/script-settings.ts';
import type { Assets } from '../theme/assets.ts';

const RUNS = /^\s*(?:|module|importmap|(?:text|application)\/(?:x-)?(?:java|ecma|j)script[\d.]*)\s*$/i;
const SCRIPT_URL = /^\s*javascript:/i;

export function isScript({ attribs }: Element): boolean {
  return RUNS.test(attribs.type ?? '');
}

/** Edits a script as for `hideMount`, because the script host's `location` is not the page's and cannot be replaced. */
export function forScriptHost(source: string): string {
  const bytes = Buffer.from(source).toString('latin1');
  return Buffer.from(
    hideMountIn(bytes, 'inline', () => {}),
    'latin1',
  ).toString();
}

/** Returns the script host's address. Its Referer has no path, so its requests are not taken for an app's strays. */
export function addScriptHost(assets: Assets): string {
  const script = assets.addBundle('stage.js');
  const head = '<!DOCTYPE html><meta charset="utf-8"><meta name="referrer" content="origin"><title>-</title>';
  return assets.add('stage.html', `${head}<body><script src="${script.url}"></script>`).url;
}

function takeHandlers({ name: tag, attribs }: Element): void {
  const handlers: Record<string, string> = {};
  for (const [name, code] of Object.entries(attribs)) {
    const isLink = name === 'href' && tag !== 'link' && SCRIPT_URL.test(code);
    if (!isLink && !/^on[a-z]+$/.test(name)) continue;
    handlers[name] = forScriptHost(isLink ? unescapeUrl(code) : code);
    if (isLink) attribs[name] = '#';
    else delete attribs[name];
  }
  if (Object.keys(handlers).length > 0) attribs[HANDLERS] = JSON.stringify(handlers);
}

/** Makes scripts and handlers inert, and names the script host if there are any. That comes last, after all it needs. */
export function moveScriptsToHost($: CheerioAPI, scriptHost: string): void {
  for (const script of [...$('script')].filter(isScript)) {
    const { attribs } = script;
    const kind = /module|importmap/i.exec(attribs.type ?? '')?.[0].toLowerCase();
    if (kind !== 'importmap') $(script).text(forScriptHost($(script).text()));
    attribs.type = kind ? `${INERT_TYPE}+${kind}` : INERT_TYPE;
  }
  for (const element of $<Element, string>('*')) takeHandlers(element);
  if ($(`script[type^="${INERT_TYPE}"], [${HANDLERS}]`).length > 0)
    $.root().append(`<i ${SCRIPT_HOST}="${scriptHost}" hidden=""></i>`);
}
