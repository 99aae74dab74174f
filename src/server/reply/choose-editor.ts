import { type App, matchesPath } from '../../config/apps.ts';
import type { Syntax } from '../../frame/classify.ts';
import type { BodyEditor, Replacement } from '../../frame/editors/body-editor.ts';
import { PageEditor } from '../../frame/editors/page-editor.ts';
import { TextEditor } from '../../frame/editors/text-editor.ts';
import type { Look } from '../../frame/frames.ts';
import type { HeaderList } from '../../http/header-list.ts';
import { mapPolicySources } from '../../proxy/response-headers.ts';
import type { Links } from '../../rewrite/html/attributes.ts';
import type { UrlMap } from '../../rewrite/url-map.ts';
import type { Exchange } from '../request/exchange.ts';

/** Whose reply it is: an app's, whose URLs need mapping, or the site's own, in a given look. */
export type Author = { app: App; map: UrlMap } | { look: Look };

const same = (text: string): string => text;
const SITE_LINKS: Links = { toSite: same, absoluteToSite: same, policy: same, needsReferer: false };

function linksOf(map: UrlMap): Links {
  const { toSite, absoluteToSite, baseToSite } = map;
  return {
    toSite,
    absoluteToSite,
    baseToSite,
    policy: (policy) => mapPolicySources(policy, map),
    needsReferer: map.app.mount !== '',
  };
}

export function chooseEditor(
  exchange: Pick<Exchange, 'runtime' | 'visit' | 'purpose' | 'visitor'>,
  author: Author,
  syntax: Syntax,
  headers: HeaderList,
  replacements: Replacement[],
): BodyEditor {
  const { visit, purpose, runtime } = exchange;
  const { frames, scripts, config } = runtime.site;
  if ('map' in author && syntax !== 'html' && syntax !== 'xhtml')
    return new TextEditor(syntax, author.map, headers, replacements);
  const app = 'app' in author ? author.app : undefined;
  const ruled = app && app.rules.length > 0 && (purpose === 'page' || purpose === 'unsure');
  return new PageEditor(
    {
      app,
      frames,
      scripts,
      purpose,
      replacements,
      look: 'look' in author ? author.look : frames.lookAt(app, visit.target),
      links:
        'map' in author ? linksOf(purpose === 'fragment' ? author.map.placeless() : author.map) : SITE_LINKS,
      target: visit.target,
      origin: visit.origin,
      viewer: exchange.visitor.viewer,
      method: visit.method,
      xml: syntax === 'xhtml',
      rules: ruled ? app.rules.filter(({ path }) => !path || matchesPath(path, visit.target, app.mount)) : [],
      rulesSize: config.limits.rulesSize,
      warn: (message) => runtime.logs.log.warn({ id: visit.id, app: app?.name, path: visit.path }, message),
    },
    headers,
  );
}
