import type { App } from '../../config/apps.ts';
import { CookieJar } from '../../http/cookies.ts';
import { isUnder } from '../../http/url.ts';
import { type Answer, BROWSER_HEADERS, type InProcessGateway } from '../in-process.ts';
import { type Findings, forApp, type Observation } from './findings.ts';
import { cookieProblems, policyProblems } from './header-checks.ts';
import {
  baseUrlProblem,
  davProblem,
  digestProblem,
  oldAddressProblems,
  refusalProblem,
  signOnProblem,
  siteLinkProblem,
} from './moving-checks.ts';
import {
  backendProblem,
  escapeProblem,
  leakProblem,
  outsideProblem,
  pageProblems,
  routerProblem,
  virtualHostProblem,
} from './page-checks.ts';
import { parsePage, presetProblem, UnmatchedSelectors } from './preset-checks.ts';
import { isAsset, isPage, type Reference, readMarkup, readStylesheet } from './references.ts';

interface CrawlOptions {
  maxPages: number;
  /** Headers with credentials. If there are any, no link is followed. */
  headers: Record<string, string>;
  /** The same site, with no body edited. */
  unedited: InProcessGateway;
  /** Leaves out the one check that needs another method. */
  onlyGet?: boolean;
  onFetch?(url: URL): void;
}

const MAX_REDIRECTS = 10;
const ASSETS_PER_PAGE = 5;
/** Such URLs are never fetched, because some apps act on a GET even from a visitor who is not logged in. */
const DESTRUCTIVE_URL =
  /\b(log_?(out|off)|sign_?out|delete|del|remove|drop|purge|destroy|truncate|unsubscribe|reset)\b/i;
const DAV_URL = /\b(web|cal|card)?dav\b/i;
const DESTINATIONS = {
  link: 'document',
  form: 'document',
  frame: 'iframe',
  script: 'script',
  style: 'style',
  image: 'image',
};

/** Walks one app through the gateway, with safe methods only and never off the site. */
export class Crawl {
  pages = 0;
  assets = 0;
  /** Where the first address led: to an answer, or to another host. */
  firstPage: Answer | undefined;
  leadsTo: URL | undefined;
  private readonly gateway: InProcessGateway;
  private readonly app: App;
  private readonly findings: Findings;
  private readonly options: CrawlOptions;
  private readonly queue: Reference[] = [];
  private readonly seen = new Set<string>();
  private readonly cookies = new CookieJar();
  private readonly unmatched: UnmatchedSelectors;
  /** What the first page showed of the app's `baseUrl`. */
  private ownAddress: Observation | undefined;

  constructor(gateway: InProcessGateway, app: App, findings: Findings, options: CrawlOptions) {
    this.gateway = gateway;
    this.app = app;
    this.findings = findings;
    this.options = options;
    this.unmatched = new UnmatchedSelectors(app, this.loggedIn);
  }

  async run(starts: URL[]): Promise<void> {
    for (const url of starts) this.enqueue({ url, role: 'link' });
    const { maxPages } = this.options;
    const limits = { pages: Math.max(maxPages, starts.length), assets: maxPages * ASSETS_PER_PAGE };
    for (const [index, reference] of this.queue.entries()) {
      const kind = isPage(reference.role) ? 'pages' : 'assets';
      if (this[kind] >= limits[kind]) continue;
      this[kind]++;
      await this.examine(reference, index < starts.length);
    }
    if (starts[0]) this.report(starts[0], ...this.unmatched.problems());
  }

  private get loggedIn(): boolean {
    return Object.keys(this.options.headers).length > 0;
  }

  private enqueue(reference: Reference): void {
    reference.url.hash = '';
    if (!this.seen.has(reference.url.href)) this.queue.push(reference);
    this.seen.add(reference.url.href);
  }

  private report(url: URL, ...observations: (Observation | undefined)[]): void {
    this.findings.add(
      this.app.name,
      url.href,
      observations.filter((one) => one !== undefined),
    );
  }

  private async get({ url, role }: Reference, gateway = this.gateway, method = 'GET'): Promise<Answer> {
    this.options.onFetch?.(url);
    const cookie = [this.options.headers.cookie, this.cookies.headerFor(url.pathname)]
      .filter(Boolean)
      .join('; ');
    const answer = await gateway.ask({
      method,
      target: url.pathname + url.search,
      headers: {
        ...(role === 'link' ? BROWSER_HEADERS : { accept: '*/*' }),
        'user-agent': 'pseudoframe-doctor',
        'sec-fetch-dest': DESTINATIONS[role],
        ...this.options.headers,
        ...(cookie && { cookie }),
        host: url.host,
        'x-forwarded-proto': url.protocol.slice(0, -1),
      },
    });
    // Cookies are kept, because many apps redirect until a session cookie comes back.
    const lines = answer.headers['set-cookie'] ?? [];
    for (const line of lines) this.cookies.set(line, url.pathname);
    this.report(url, ...cookieProblems(lines, url));
    return answer;
  }

  /** Follows redirects. Returns undefined if they loop, leave the site or reach a URL that must not be fetched. */
  private async follow(start: Reference, first: boolean): Promise<{ url: URL; answer: Answer } | undefined> {
    const { app, gateway } = this;
    let { url } = start;
    for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
      const answer = await this.get({ ...start, url });
      const { location } = answer.headers;
      if (answer.status < 300 || answer.status > 399 || !location || !URL.canParse(location, url.href))
        return { url, answer };
      const next = new URL(location, url);
      const escapes = escapeProblem({ url: next, role: 'link' }, url, app, gateway.site);
      const leaks = leakProblem(next, url, app, gateway.site);
      this.report(url, leaks, escapes, signOnProblem(next, url, app));
      if (first && next.host !== url.host) this.leadsTo = next;
      if (first && next.host !== url.host && !leaks) {
        const fix = `If that is the app's own name, set apps.${app.name}.host to ${next.host}, or add it to aliases. A sign-on service needs no change.`;
        const ownPath = next.pathname === `${app.base}${url.pathname.slice(app.mount.length)}`;
        this.report(url, {
          kind: ownPath ? 'wrong-virtual-host' : 'redirects-away',
          message: `The first page redirects to ${next.origin}.`,
          fix,
        });
      }
      if (next.origin !== url.origin || escapes || DESTRUCTIVE_URL.test(next.pathname + next.search))
        return undefined;
      url = next;
    }
    const key = `apps.${app.name}`;
    const fix = `The app or its web server wants another address. Remove any redirect to HTTPS, set ${key}.host to the name it insists on, or give ${key}.backend the app's own path.`;
    this.report(start.url, {
      kind: 'redirect-loop',
      message: `The redirects never end; the last is to ${url.pathname}.`,
      fix,
    });
    return undefined;
  }

  private async examine(reference: Reference, first: boolean): Promise<void> {
    const { app, gateway } = this;
    if (this.fallsToRootApp(reference)) {
      const { status } = await this.get(reference);
      return this.report(reference.url, status === 404 ? outsideProblem(reference, app) : undefined);
    }
    const { url, answer } = (await this.follow(reference, first)) ?? {};
    if (!url || !answer) return;
    if (first) this.firstPage ??= answer;
    const isRefused = first && answer.status > 399 && answer.status < 500 && !app.isFastCgi;
    if ((DAV_URL.test(url.pathname) || isRefused) && !this.options.onlyGet)
      this.report(url, davProblem(await this.get({ url, role: 'link' }, gateway, 'OPTIONS'), app, url));
    const failure =
      refusalProblem(answer, app, url) ??
      digestProblem(answer, app) ??
      backendProblem(answer, app) ??
      (first ? virtualHostProblem(answer, app) : undefined);
    if (failure) return this.report(url, failure);
    if (answer.status >= 400)
      return this.report(url, await this.explainFailure({ ...reference, url }, answer.status));

    if (first) await this.examineAddress(url, answer);
    await this.examineBody({ ...reference, url }, answer, first);
  }

  /** Checks a reply that succeeded, and queues what it refers to. */
  private async examineBody(reference: Reference, answer: Answer, first: boolean): Promise<void> {
    const { app, gateway } = this;
    const { url } = reference;
    const type = answer.headers['content-type'] ?? '';
    const text = answer.body.toString();
    if (reference.role === 'link') this.report(url, ...pageProblems(answer, app, first));
    if (reference.role === 'script') this.report(url, routerProblem(text, app));
    const markup = /html/.test(type) && isPage(reference.role) ? readMarkup(text, url) : undefined;
    if (markup) await this.unmatched.see(url, answer, () => this.get(reference, this.options.unedited));
    if (markup && answer === this.firstPage && !this.loggedIn)
      this.report(url, presetProblem(parsePage(answer), app));
    const references = markup?.references ?? (type.startsWith('text/css') ? readStylesheet(text, url) : []);
    const policies = [answer.headers['content-security-policy'] ?? [], markup?.policies ?? []].flat();
    if (answer.line.framed) this.report(url, ...policyProblems(policies, references, url, app));

    const problems = references.map(
      (one) => leakProblem(one.url, url, app, gateway.site) ?? escapeProblem(one, url, app, gateway.site),
    );
    this.report(url, ...problems);
    if (markup && !this.ownAddress) this.report(url, siteLinkProblem(text, url, app, gateway.site));
    for (const [index, one] of references.entries())
      if (!problems[index] && this.mayFetch(one, url)) this.enqueue(one);
  }

  private mayFetch({ url, role }: Reference, page: URL): boolean {
    const { app, gateway } = this;
    const { origin, hostname, pathname, search } = url;
    if (origin !== page.origin || role === 'form' || (this.loggedIn && isPage(role))) return false;
    if (pathname.startsWith('/_pseudoframe/') || DESTRUCTIVE_URL.test(pathname + search)) return false;
    const owner = gateway.site.router.find(hostname, pathname);
    if (owner) return owner.mount === app.mount || this.fallsToRootApp({ url, role });
    return role !== 'link' && isUnder(pathname, app.mount);
  }

  /** Whether this is a file from outside the app's folder, for which the app at `/` is asked. Only its answer tells if it has it. */
  private fallsToRootApp({ url, role }: Reference): boolean {
    const { base, mount } = this.app;
    const owner = this.gateway.site.router.find(url.hostname, url.pathname);
    return isAsset(role) && base !== '' && mount !== '' && owner?.mount === '';
  }

  private async examineAddress(url: URL, { body }: Answer): Promise<void> {
    const { app, gateway, options } = this;
    this.report(url, ...oldAddressProblems(app, gateway.site, url));
    if (!/\/\/\w/.test(body.toString()) || this.loggedIn) return;
    const hasAsset = async (path: string): Promise<boolean> => {
      const { status, headers } = await this.get({
        url: new URL(url.origin + app.mount + path),
        role: 'script',
      });
      return status === 200 && /css|script/.test(headers['content-type'] ?? '');
    };
    const written = await this.get({ url, role: 'link' }, options.unedited);
    this.ownAddress = await baseUrlProblem(written.body.toString(), url, app, hasAsset);
    this.report(url, this.ownAddress && { ...this.ownAddress, isCertain: true });
  }

  private async explainFailure({ url, role }: Reference, status: number): Promise<Observation | undefined> {
    const { app } = this;
    if (
      status === 404 &&
      app.mount !== '' &&
      app.base === '' &&
      !app.alwaysPrefix &&
      !(this.loggedIn && role === 'link')
    ) {
      // If the app's own path began with the mount, the gateway took it for mapped and cut it off.
      const doubled = await this.get({ url: new URL(app.mount + url.pathname + url.search, url), role });
      if (doubled.status === 200) {
        return {
          kind: 'colliding-link',
          message: `The app's own paths begin with ${app.mount}/, like its mount.`,
          fix: `Set apps.${app.name}.alwaysPrefix to true.`,
          settings: forApp(app, { alwaysPrefix: true }),
          isCertain: true,
        };
      }
    }
    // A page's 4xx is no problem: wikis link to pages that do not exist yet, and most apps to some that need a login.
    if (isPage(role) && status < 500) return undefined;
    if (isPage(role))
      return {
        kind: 'broken-page',
        message: `The app answers with status ${status}.`,
        fix: "Look in the app's error log, and set log.trace to all.",
      };
    const fix = app.isFastCgi
      ? `Check apps.${app.name}.fastcgi.assets and fastcgi.deny.`
      : app.extensions.length > 0
        ? 'Add an app on the same path with no extensions, to serve the files.'
        : `If it loads without the gateway, check the path in apps.${app.name}.backend.`;
    return { kind: 'broken-asset', message: `${url.pathname} answers with status ${status}.`, fix };
  }
}
