import type { App } from '../../config/apps.ts';
import { isMoved } from '../../frame/scripts.ts';
import { isUnder, withoutDefaultPort } from '../../http/url.ts';
import { knownRouter } from '../../rewrite/code/hide-mount.ts';
import { charsetOf, sniff } from '../../rewrite/codec.ts';
import type { Site } from '../../server/process/site.ts';
import type { Answer } from '../in-process.ts';
import { forApp, type Observation } from './findings.ts';
import { isAsset, type Reference } from './references.ts';

const DEFAULT_SITE =
  /<title>[^<]*(Apache2? .*Default Page|Welcome to nginx|Test Page for|IIS Windows)|<h1>It works!/i;
const INTERNAL_NAME =
  /^(localhost|127\.[\d.]+|10\.[\d.]+|192\.168\.[\d.]+|172\.(1[6-9]|2\d|3[01])\.[\d.]+|[^.]+|.*\.(internal|local|lan))$/;

/** Tried in order on a failure's code and cause. APP stands for the app's key. */
const BACKEND_FIXES: [failure: RegExp, fix: string][] = [
  [/backend-timeout/, 'Raise APP.timeouts.response if the app is only slow.'],
  [/EACCES/, "Add the gateway's user to the group that owns the socket, and restart the gateway."],
  [/minVersion/, 'Set APP.tls.minVersion to TLSv1.'],
  [/WRONG_VERSION_NUMBER/, 'The backend does not speak HTTPS. Begin APP.backend with http.'],
  [/certificate/i, 'Set APP.tls.ca, and APP.host to a name in the certificate.'],
  [
    /backend-closed/,
    "Look in the app's error log. If the backend is PHP-FPM, begin APP.backend with fastcgi.",
  ],
];

function withKey(fix: string, app: App): string {
  return fix.replaceAll('APP', `apps.${app.name}`);
}

export function backendProblem({ line }: Answer, app: App): Observation | undefined {
  if (!line.fault?.startsWith('backend-')) return undefined;
  const failure = `(${line.fault}): ${line.cause?.trim() ?? 'no detail'}`;
  const fix = BACKEND_FIXES.find(([pattern]) => pattern.test(failure))?.[1];
  return {
    kind: 'unreachable-backend',
    message: `${app.backend.map(({ label }) => label).join(', ')} failed ${failure}`,
    fix: withKey(fix ?? 'Start the app, or correct APP.backend.', app),
  };
}

/** Checks an app's first page for signs that the backend served the wrong virtual host. */
export function virtualHostProblem({ status, body }: Answer, app: App): Observation | undefined {
  const placeholder = DEFAULT_SITE.test(body.toString('latin1'));
  if (!placeholder && ![400, 403, 404, 421].includes(status)) return undefined;
  const what = placeholder ? "the web server's default page" : `status ${status}`;
  const key = `apps.${app.name}`;
  if (app.isFastCgi)
    return {
      kind: 'broken-page',
      message: `The first page gives ${what}.`,
      fix: `Check ${key}.root and ${key}.fastcgi.index.`,
    };
  return {
    kind: 'wrong-virtual-host',
    message: `Asked for "Host: ${app.host ?? app.backend[0]?.authority}", the backend answers with ${what}.`,
    fix: `Set ${key}.host to the name of the app's virtual host, and check the scheme and the path in ${key}.backend.`,
  };
}

const NOT_FRAMED: Record<string, [kind: Observation['kind'], why: string, fix: string]> = {
  'no-layout': [
    'unframed-by-design',
    'its layout is none',
    'Change layout or layouts if it should have one.',
  ],
  download: [
    'unframed-by-design',
    'it is sent as a download',
    'If it is a page, list Content-Disposition in APP.headers.response.remove.',
  ],
  json: ['unframed-by-design', 'it is JSON labelled as HTML', 'None is needed.'],
  'no-body': [
    'not-framed',
    'it has no body',
    "Look in the app's error log; for a page that scripts write, set APP.frame to iframe.",
  ],
  'unknown-encoding': [
    'not-framed',
    'its Content-Encoding cannot be read',
    'Make the app use gzip, br or deflate, or no compression.',
  ],
  'not-html': [
    'not-framed',
    'it is HTML, but its Content-Type says otherwise',
    'Set Content-Type in the app, or with APP.headers.response.set.',
  ],
};

export function* pageProblems(
  { line, body, headers }: Answer,
  app: App,
  first: boolean,
): Generator<Observation> {
  const type = headers['content-type'] ?? '';
  const html = /^\s*(text\/html|application\/xhtml)/i.test(type);
  // A wrong type is reported only if it is missing or on the first page, because apps show HTML as text on purpose.
  const mislabelled =
    (first || type === '') && /^\s*<(!doctype html|html)/i.test(body.toString('latin1', 0, 200));
  const explanation = !line.framed && (html || mislabelled) && NOT_FRAMED[line.reason ?? ''];
  if (explanation) {
    const [kind, why, fix] = explanation;
    yield { kind, message: `The page is not framed: ${why}.`, fix: withKey(fix, app) };
  }
  if (line.framed && /^\s*text\/html/i.test(type) && !sniff(body, charsetOf(type)).encoding) {
    const fix = `Declare it in the app, or set Content-Type to "text/html; charset=..." in apps.${app.name}.headers.response.set.`;
    yield {
      kind: 'undeclared-charset',
      message: 'The page declares no charset, so browsers guess how to read it and to send its forms.',
      fix,
    };
  }
}

export function leakProblem(url: URL, page: URL, app: App, site: Site): Observation | undefined {
  if (url.host === page.host || site.apps.some((other) => other.siteHost.includes(url.hostname)))
    return undefined;
  const known = app.addresses.some(({ authority }) => authority === withoutDefaultPort(url.host));
  if (!known && !INTERNAL_NAME.test(url.hostname)) return undefined;
  const fix = known
    ? `It lies outside the path in apps.${app.name}.backend: shorten that path, or mount the rest as another app.`
    : `If that is the app's own address, add ${url.origin} to apps.${app.name}.aliases.`;
  return { kind: 'backend-leak', message: `Visitors are sent to ${url.origin}, an internal address.`, fix };
}

export function escapeProblem(
  { url, role }: Reference,
  page: URL,
  app: App,
  site: Site,
): Observation | undefined {
  const path = url.pathname;
  if (url.origin !== page.origin || isUnder(path, '/_pseudoframe')) return undefined;

  const owner = site.router.find(url.hostname, path);
  if (isUnder(path, app.mount)) {
    // A longer mount inside this one hides the app's own paths there.
    if (!owner || owner.mount.length <= app.mount.length || role === 'link' || role === 'form')
      return undefined;
    const message = `The app's own ${owner.mount}/ is hidden by the mount of "${owner.name}".`;
    return {
      kind: 'colliding-link',
      message,
      fix: `Change apps.${owner.name}.path or apps.${app.name}.path.`,
    };
  }
  const stray = app.base === '' && !owner?.mount;
  if (stray || owner || site.directory.owns(path) || site.pages?.find(path) || path === '/') return undefined;
  return outsideProblem({ url, role }, app);
}

/** For a path that lies outside the app's own on its backend, and at which the site has nothing. */
export function outsideProblem({ url, role }: Reference, app: App): Observation {
  const top = `/${url.pathname.split('/')[1]}`;
  const fix = `It lies outside the path in apps.${app.name}.backend: list ${top} in apps.${app.name}.extraPaths, shorten that path, or mount ${top} as another app.`;

  return {
    kind: 'escaping-link',
    message: `${isAsset(role) ? `Files in ${top} lie outside` : `Links to ${top} leave`} the mount, and nothing on the site answers there.`,
    // A mere link to another folder of the backend is no reason to publish that folder.
    isCertain: isAsset(role),
    fix,
    settings: forApp(app, { extraPaths: [...new Set([...app.extraPaths, top])] }),
  };
}

export function routerProblem(script: string, app: App): Observation | undefined {
  const router = isMoved(app) && !app.hideMount ? knownRouter(script) : undefined;
  if (router === undefined) return undefined;
  return {
    kind: 'router',
    message: `The app's scripts hold a router (${router}), which may not know its routes under ${app.mount || '/'}.`,
    fix: `If its pages come up empty, set apps.${app.name}.hideMount to true.`,
    settings: forApp(app, { hideMount: true }),
  };
}
