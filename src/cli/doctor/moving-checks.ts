/** Checks for the problems of moving an existing app behind the gateway. */

import { dirname } from 'node:path';
import type { App } from '../../config/apps.ts';
import { decodeBytes, isUnder, withoutDefaultPort } from '../../http/url.ts';
import { formerHostnames } from '../../proxy/moves/old-hosts.ts';
import type { Site } from '../../server/process/site.ts';
import { DEFAULT_ASSETS } from '../../webserver/fastcgi/file-kinds.ts';
import type { Answer } from '../in-process.ts';
import { forApp, type Observation } from './findings.ts';
import { readMarkup } from './references.ts';

/** Explains why the gateway itself refused a request to a FastCGI app. */
export function refusalProblem(
  { line: { cause = '' } }: Answer,
  app: App,
  url: URL,
): Observation | undefined {
  const { assets = DEFAULT_ASSETS, sendfile, ignoreDirectives } = app.fastcgi;
  const extension = /^\.(\w+) is not in fastcgi\.assets/.exec(cause)?.[1];
  if (extension) {
    return {
      kind: 'refused-file',
      message: `The app links to .${extension} files, which are not served.`,
      fix: `If no .${extension} file under root holds a secret, add ${extension} to apps.${app.name}.fastcgi.assets.`,
      settings: forApp(app, { fastcgi: { assets: [...assets, extension] } }),
    };
  }
  const [, header, file] = /^(\S+) names (.*), which is in no folder of/s.exec(cause) ?? [];
  if (file !== undefined) {
    const folder = header === 'x-accel-redirect' ? `THE FOLDER BEHIND ${dirname(file)}` : dirname(file);
    return {
      kind: 'refused-file',
      message: `A script hands over files in ${dirname(file)} with ${header}.`,
      fix: `Name their folder in apps.${app.name}.fastcgi.sendfile.`,
      settings: forApp(app, { fastcgi: { sendfile: [...sendfile, folder] } }),
    };
  }
  const [, why, directive] = /^(.*) To ignore it, add "(.*)" to \S+ignoreDirectives/s.exec(cause) ?? [];
  if (why === undefined || directive === undefined) return undefined;
  return {
    kind: 'closed-by-htaccess',
    message: why,
    fix: `If that line guards nothing at ${url.pathname}, list it in apps.${app.name}.fastcgi.ignoreDirectives.`,
    settings: forApp(app, { fastcgi: { ignoreDirectives: [...ignoreDirectives, directive] } }),
  };
}

/** The client signs the path that it asks for (RFC 7616 3.4.6), and the backend is asked for another. */
export function digestProblem({ status, headers }: Answer, app: App): Observation | undefined {
  const digest = status === 401 && /(^|,)\s*digest\s/i.test(headers['www-authenticate'] ?? '');
  if (!digest || app.isFastCgi || app.base === app.mount) return undefined;
  return {
    kind: 'digest-login',
    message: `The app asks for a Digest login, which signs the path, and the gateway changes ${app.mount}/ to ${app.base}/.`,
    fix: `Make apps.${app.name}.path and the path in apps.${app.name}.backend the same, or let the app ask for Basic over HTTPS.`,
  };
}

/** A sign-on service sends the visitor back to the address in its query, which may be signed and cannot be mapped. */
export function signOnProblem(next: URL, page: URL, app: App): Observation | undefined {
  if (next.host === page.host) return undefined;
  const named = [...decodeBytes(decodeBytes(next.search)).matchAll(/https?:\/\/([^/?#&\s]+)/gi)];
  const own = named.find(
    ([, host = '']) =>
      host !== page.host && app.addresses.some(({ authority }) => authority === withoutDefaultPort(host)),
  );
  if (!own) return undefined;
  const baseUrl = page.origin + app.mount;
  return {
    kind: 'sign-on-address',
    message: `The redirect to ${next.origin} asks it to send the visitor back to ${own[0]}, the backend's address.`,
    fix: `Give the app ${baseUrl} as its address, in its own settings and at that service, and set apps.${app.name}.baseUrl to the same.`,
    settings: forApp(app, { baseUrl }),
  };
}

export function davProblem({ headers }: Answer, app: App, url: URL): Observation | undefined {
  if (headers.dav === undefined) return undefined;
  const folder = url.pathname.replace(/\/[^/]*$/, '').slice(app.mount.length) || '/';
  return {
    kind: 'dav-folder',
    message: `${url.pathname} speaks WebDAV. Sync clients get its files unchanged, and a browser gets them edited.`,
    fix: `To leave them unchanged for everyone, list the folder in apps.${app.name}.verbatim.`,
    settings: forApp(app, { verbatim: [folder] }),
  };
}

/** Finds former addresses of the app that lead nowhere now, since mails and bookmarks still hold them. */
export function* oldAddressProblems(app: App, site: Site, page: URL): Generator<Observation> {
  const [name] = formerHostnames(app).filter((one) => one !== page.hostname && one.includes('.'));
  if (name && site.config.site.url === undefined) {
    yield {
      kind: 'old-address',
      message: `Mails and bookmarks that name ${name} will not find the app, if that name now leads to the gateway.`,
      fix: "Set site.url to the site's main address: other names of apps then redirect into their mounts.",
      settings: { site: { url: page.origin } },
    };
  }
  const here = app.addresses.filter(
    ({ authority, guessed }) => !guessed && authority === withoutDefaultPort(page.host),
  );
  const from =
    (app.baseUrl && !app.baseUrl.authority && app.baseUrl.path) || here.find(({ base }) => base !== '')?.base;
  if (!from || isUnder(app.mount, from) || site.directory.owns(from)) return;
  yield {
    kind: 'old-address',
    message: `The app takes ${from}/ on this site for its address, and nothing answers there.`,
    fix: 'Send its old links on with site.redirects.',
    settings: { site: { redirects: [{ from, to: app.mount || '/' }] } },
  };
}

/** With its backend's address as `baseUrl`, an app never learns the site's host, so every link to that is a member's. */
function linksToSiteProblem(app: App, page: URL): Observation | undefined {
  const [backend] = app.backend;
  if (app.baseUrl || app.isFastCgi || !backend || app.base !== '' || app.mount === '') return undefined;
  return {
    kind: 'own-address',
    message: `Pages link to ${page.origin} outside ${app.mount}/. The gateway must guess whether a member means the site, or the app means itself.`,
    fix: `Set apps.${app.name}.baseUrl to the address in the app's own settings, or to its backend's if it has none.`,
    settings: forApp(app, { baseUrl: `${backend.protocol}://${app.host ?? backend.authority}` }),
  };
}

/** Relative URLs resolve against this, so any other host was written out. */
const RELATIVE = 'relative.invalid';
const MAX_TRIES = 4;

/** Whether the app has a stylesheet or a script at this path of its mount. */
type HasAsset = (path: string) => Promise<boolean>;

/** The app's base path: what is left of an asset's path without the end that also loads under the mount. */
async function prefixOf(asset: URL, hasAsset: HasAsset): Promise<string | undefined> {
  const segments = asset.pathname.split('/');
  for (let kept = Math.min(segments.length - 1, MAX_TRIES); kept > 0; kept--) {
    if (await hasAsset(`/${segments.slice(kept).join('/')}${asset.search}`))
      return segments.slice(0, kept).join('/');
  }
  return undefined;
}

/** Finds the base URL that an app is configured with, from one of its pages before any editing. */
export async function baseUrlProblem(
  html: string,
  page: URL,
  app: App,
  hasAsset: HasAsset,
): Promise<Observation | undefined> {
  const [backend] = app.backend;
  if (app.baseUrl || app.isFastCgi || !backend) return undefined;
  const backendOrigins = [...app.backend.map(({ authority }) => authority), app.host].map(
    (host) => URL.parse(`${backend.protocol}://${host}`)?.origin,
  );
  const { references } = readMarkup(html, new URL(`${page.protocol}//${RELATIVE}/`));
  const written = references.filter(
    ({ url }) => url.hostname !== RELATIVE && !backendOrigins.includes(url.origin),
  );
  // Only assets from an origin that also has pages count, which leaves out libraries from a CDN.
  const pages = written.filter(({ role }) => role === 'link' || role === 'form').map(({ url }) => url);
  const assets = written.filter(
    ({ url, role }) =>
      (role === 'script' || role === 'style') && pages.some(({ origin }) => origin === url.origin),
  );
  let found = pages.some(
    (url) => url.origin === page.origin && app.mount !== '' && isUnder(url.pathname, app.mount),
  )
    ? page.origin + app.mount
    : undefined;
  for (const { url } of assets.slice(0, MAX_TRIES)) {
    const prefix = found === undefined ? await prefixOf(url, hasAsset) : undefined;
    if (prefix !== undefined) found = url.origin + prefix;
  }
  if (found === undefined)
    return pages.some(({ origin }) => origin === page.origin) ? linksToSiteProblem(app, page) : undefined;
  const { origin, host, pathname } = new URL(found);
  const mapped = origin === page.origin || app.addresses.some(({ authority }) => authority === host);
  const effect = mapped ? 'It may refuse posts whose Referer says otherwise' : 'Its links lead there';
  return {
    kind: mapped ? 'own-address' : 'foreign-address',
    message: `The app takes ${found} for its own address. ${effect}.`,
    fix: `Set apps.${app.name}.baseUrl to that address.`,
    settings: forApp(app, { baseUrl: origin === page.origin ? pathname : found }),
  };
}

const FRAME = /<template [^>]*data-pseudoframe.*?<\/template>/s;

/** Finds a link to the site in an edited page. One that is still outside every mount was written with the site's host. */
export function siteLinkProblem(html: string, page: URL, app: App, site: Site): Observation | undefined {
  if (!html.includes(`//${page.host}`)) return undefined;
  const { references } = readMarkup(html.replace(FRAME, ''), new URL(`${page.protocol}//${RELATIVE}/`));
  const leaves = references.some(
    ({ url, role }) => role === 'link' && url.origin === page.origin && !site.directory.owns(url.pathname),
  );
  return leaves ? linksToSiteProblem(app, page) : undefined;
}
