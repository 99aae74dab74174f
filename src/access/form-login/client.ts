/** Sends the requests of a login to one app, with a cookie jar. It sees the app as a browser does, at its mount. */

import { Readable } from 'node:stream';
import type { Whoami } from '../../config/access-schema.ts';
import type { App } from '../../config/apps.ts';
import { CookieJar } from '../../http/cookies.ts';
import { messageOf } from '../../http/errors.ts';
import { Fault } from '../../http/fault.ts';
import { HeaderList } from '../../http/header-list.ts';
import { matchesPath } from '../../http/path-patterns.ts';
import { EMPTY, type Reply } from '../../http/reply.ts';
import { encodePath, isUnder, type Origin } from '../../http/url.ts';
import { ownVisit, type Visit } from '../../http/visit.ts';
import { type AppFetch, type ShortReply, subrequest, type Visitor } from '../../proxy/fetch.ts';
import type { Router } from '../../proxy/router.ts';
import { type Directory, UrlMap } from '../../rewrite/url-map.ts';
import type { AccessContext } from '../context.ts';
import type { CookiePlace } from './cookies.ts';
import { type FormBody, type HtmlBytes, linksIn, loginFormsIn, textsIn } from './forms.ts';
import type { LoginForm } from './forms-worker.ts';

/** The app that is logged in to, and for whom. */
export interface LoginTarget {
  app: App;
  fetch: AppFetch;
  directory: Directory;
  router: Router;
  visit: Visit;
  visitor?: Visitor;
}

interface Step {
  url: URL;
  referer?: URL | undefined;
  /** Makes it a POST. */
  body?: FormBody | undefined;
}

export interface LoginPage extends HtmlBytes {
  url: URL;
  status: number;
  redirected: boolean;
}

export interface ChosenForm {
  form: LoginForm;
  action: URL;
}

/** A path of `identity`, which may be written from the mount on, or as in the address bar. */
export function addressIn({ mount, alwaysPrefix }: App, written: string | undefined, origin: Origin): URL {
  const path = encodePath(written ?? '/');
  return new URL(origin.href + (!alwaysPrefix && isUnder(path, mount) ? path : mount + path));
}

export function loginAddress(app: App, origin: Origin): URL {
  return addressIn(app, app.identity?.form, origin);
}

/** Why a request of the gateway's own failed, for the log. */
export function reasonOf(error: unknown): string {
  return messageOf(error instanceof Fault ? (error.cause ?? error) : error);
}

/** Of a longer page, only the start is looked at. */
export const LONGEST_PAGE = 512 * 1024;
/** Apps tie a session to these, and choose its language by them. */
const THE_VISITORS = ['User-Agent', 'Accept-Language'];
const MOST_REDIRECTS = 8;
const LONGEST_WRITING_MS = 1000;
const LONGEST_WAIT_MS = 30_000;

/** Many apps lock a session until they have written their page, so a second request of that session waits for this. */
export async function untilWritten({ body }: Reply): Promise<void> {
  await body.peek(LONGEST_PAGE, LONGEST_WRITING_MS);
}

export class LoginClient {
  /** The Set-Cookie lines that bring the real browser to the same state, by name and path. */
  readonly changes = new Map<string, CookiePlace & { line: string }>();
  readonly target: LoginTarget;
  readonly jar: CookieJar;
  /** `whoami` has found a member's name for this client. */
  named: true | undefined;

  constructor(target: LoginTarget, cookies: string | undefined) {
    this.target = target;
    this.jar = new CookieJar(cookies);
  }

  /** Another client, with no cookies. */
  anonymous(): LoginClient {
    return new LoginClient(this.target, undefined);
  }

  /** Whether the address is this app's, on the visitor's origin. */
  reaches(url: URL): boolean {
    const { app, router, visit } = this.target;
    return url.origin === visit.origin.href && router.find(url.hostname, url.pathname) === app;
  }

  /** Follows redirects as long as they stay in the app. */
  async open(url: URL, post?: Pick<Step, 'body' | 'referer'>): Promise<LoginPage> {
    let step = { url, ...post };
    for (let hops = 0; hops <= MOST_REDIRECTS; hops++) {
      const { status, headers, body } = await this.send(step);
      for (const line of headers.getAll('set-cookie')) {
        const change = this.jar.set(line, step.url.pathname);
        this.changes.set(`${change.name};${change.path}`, change);
      }
      const location = status >= 300 && status < 400 ? headers.get('location') : undefined;
      if (location === undefined || !URL.canParse(location, step.url.href)) {
        const type = headers.get('content-type');
        return { url: step.url, status, body, type, redirected: hops > 0 && !step.body };
      }
      const next = new URL(location, step.url);
      if (!this.reaches(next)) return { url: next, status, body: EMPTY, type: undefined, redirected: true };
      step = { ...step, url: next, body: status === 307 || status === 308 ? step.body : undefined };
    }
    throw new Error(`it redirects more than ${MOST_REDIRECTS} times`);
  }

  /** The form to fill in and where it posts, or why there is none. */
  async choose(page: LoginPage): Promise<ChosenForm | string> {
    const { url, status } = page;
    if (!this.reaches(url)) return `it redirects out of the app, to ${url.origin}${url.pathname}`;
    let reason = `it answers ${status}, with no form that has exactly one password field`;
    const forms = await loginFormsIn(page);
    // Beside a form for the password, one that asks only for a name is for something else.
    for (const form of forms.filter(({ asksPassword }) => asksPassword === forms[0]?.asksPassword)) {
      const action = form.action.trim() === '' ? url : this.resolve(form.action, form.base, url);
      if (form.inert) reason = 'its form is inside a <template>, which only a script can show';
      else if (form.method !== 'POST')
        reason = 'its form is not posted, which would put the password in logs';
      else if (action && this.reaches(action)) return { form, action };
      else reason = `its form posts out of the app, to ${action?.origin}${action?.pathname}`;
    }
    return reason;
  }

  /** The app's login form as a stranger is shown it, or why there is none. */
  async blankForm(): Promise<ChosenForm | string> {
    const stranger = this.anonymous();
    return stranger.choose(await stranger.open(loginAddress(this.target.app, this.target.visit.origin)));
  }

  /** Takes the cookies of the app's reply to the visitor. */
  takeCookies({ headers }: Reply): CookiePlace[] {
    return headers.getAll('set-cookie').map((line) => this.jar.set(line, this.target.visit.path));
  }

  /** Gives the visitor the cookies that the app has set since the last time, for this request and for their browser. */
  passOnCookies(context: AccessContext): void {
    const { path } = context.visit;
    const jar = new CookieJar(context.cookies);
    for (const { line } of this.changes.values()) {
      context.setCookie(line);
      jar.set(line, path);
    }
    context.cookies = jar.headerFor(path);
    this.changes.clear();
  }

  /** The different names on the page that `identity.whoami` gives. Throws if the app cannot say just now. */
  async names({ path, name }: Whoami): Promise<string[]> {
    const page = await this.open(this.address(path));
    if (page.status >= 500 || page.status === 429) throw new Error(`whoami answers ${page.status}`);
    // The page that tells a member of a ban may still have their name.
    return page.status === 200 ? textsIn(page, name) : [];
  }

  /** Follows the app's own logout link, which often holds a token. False if no link matches `signOutPath`. */
  async logOut(): Promise<boolean> {
    const { identity, mount } = this.target.app;
    if (!identity?.signOutPath.length) return false;
    const page = await this.open(this.address(identity.whoami?.path));
    const { base, links } = await linksIn(page);
    const link = links
      .map((href) => this.resolve(href, base, page.url))
      .find(
        (url) =>
          url && this.reaches(url) && matchesPath(identity.signOutPath, url.pathname + url.search, mount),
      );
    if (link) await this.open(link, { referer: page.url });
    return link !== undefined;
  }

  /** Of a path of the app. By default, of its home page. */
  address(path?: string): URL {
    return addressIn(this.target.app, path, this.target.visit.origin);
  }

  private send({ url, referer, body }: Step): Promise<ShortReply> {
    const { fetch, visit: real, visitor } = this.target;
    const lines = HeaderList.fromObject({
      ...Object.fromEntries(THE_VISITORS.map((name) => [name, real.headers[name.toLowerCase()]])),
      Accept: 'text/html,application/xhtml+xml,*/*;q=0.8',
      'Accept-Encoding': 'identity',
      Cookie: this.jar.headerFor(url.pathname) || undefined,
      Referer: referer?.href,
      ...(body && {
        Origin: real.origin.href,
        'Content-Type': body.type,
        'Content-Length': String(body.bytes.length),
      }),
    });
    const visit = ownVisit(url.pathname + url.search, lines, real, body ? 'POST' : 'GET');
    const stream = body && Readable.from([body.bytes], { objectMode: false });
    return subrequest(
      fetch,
      { visit, visitor, body: stream },
      { limit: LONGEST_PAGE, timeout: LONGEST_WAIT_MS },
    );
  }

  private resolve(written: string, base: string, page: URL): URL | undefined {
    const { app, directory, visit } = this.target;
    const { toSite } = new UrlMap(app, directory, visit.origin);
    try {
      return new URL(toSite(written), new URL(toSite(base), page));
    } catch {
      return undefined;
    }
  }
}
