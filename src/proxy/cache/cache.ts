/**
 * The asset cache's part in a request. A reply goes to another visitor without asking the backend only if the backend
 * has marked it as shared, and it is fresh. Any other is only hashed, so that the work on an equal body is not done again.
 */

import { createHash, hash } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import type { App } from '../../config/apps.ts';
import { directivesOf } from '../../http/caching.ts';
import { codingOf, decompress } from '../../http/decompression.ts';
import type { HeaderEdits } from '../../http/header-list.ts';
import { Body, LARGEST_CHUNK, PAUSE_MS, type Reply, toBuffer } from '../../http/reply.ts';
import { isSafeMethod, type Visit } from '../../http/visit.ts';
import { isPage, planEdit } from '../../rewrite/edit-plan.ts';
import type { AppReply, BackendRequest, Fetch } from '../fetch.ts';
import { type CachePolicy, cachePolicy, type SharedBody, SharedReply } from './policy.ts';
import type { CacheStore } from './store.ts';

export interface CacheOptions {
  store: CacheStore;
  /** The site's edits of reply headers. */
  edits: HeaderEdits;
  /** How far a compressed body may expand. */
  decodedSize: number;
}

/** A request whose reply may be kept, while the backend has it. */
interface Pending {
  /** Another request has changed the resource meanwhile, so this reply may be outdated. */
  outdated: boolean;
  done: Promise<void>;
}

const BYPASSING = new Set(['authorization', 'range', 'if-match', 'if-unmodified-since']);
/** How long a request waits for another's fetch before it asks for itself. */
const LONGEST_WAIT_MS = 3000;

function mayUseCache({ method, headers, body, exchange, verbatim, visit }: BackendRequest): boolean {
  if (method !== 'GET' || body || !exchange || verbatim || visit.upgrade) return false;
  if (headers.keys.some((key) => BYPASSING.has(key))) return false;
  return !(headers.keys.includes('cache-control') && directivesOf(headers).has('no-store'));
}

/** Only such a request waits for another. Any other might be a long poll, which must reach the backend at once. */
function asksForAsset({ headers, path }: Visit): boolean {
  const destination = headers['sec-fetch-dest'];
  if (destination === 'script' || destination === 'style') return true;
  return headers.accept?.startsWith('text/css') === true || /\.(?:css|m?js|svg)$/i.test(path);
}

function isReload({ headers }: BackendRequest): boolean {
  const directives = directivesOf(headers);
  return ['no-cache', 'max-age', 'min-fresh'].some((name) => directives.has(name));
}

/** The cache in front of one app. */
class AppCache {
  private readonly app: App;
  private readonly options: CacheOptions;
  private readonly next: Fetch;
  /** By target. */
  private readonly pending = new Map<string, Pending>();

  constructor(app: App, options: CacheOptions, next: Fetch) {
    this.app = app;
    this.options = options;
    this.next = next;
  }

  readonly fetch: Fetch = (request) => {
    if (mayUseCache(request)) return this.lookUp(request);
    return isSafeMethod(request.method) ? this.next(request) : this.invalidateAfter(request);
  };

  private urlOf(target: string): string {
    return `${this.app.name} ${target}`;
  }

  /** A request that changes something outdates its own URL, and those that its reply names (RFC 9111 4.4). */
  private async invalidateAfter(request: BackendRequest): Promise<AppReply> {
    const reply = await this.next(request);
    if (reply.status >= 400) return reply;
    const named = [reply.headers.get('location'), reply.headers.get('content-location')].flatMap(
      (written) => {
        const url = written && URL.parse(written, `http://backend${request.target}`);
        return url ? url.pathname + url.search : [];
      },
    );
    for (const target of [request.target, ...named]) {
      this.options.store.forget(this.urlOf(target));
      const pending = this.pending.get(target);
      if (pending) pending.outdated = true;
    }
    return reply;
  }

  private async lookUp(request: BackendRequest, mayWait = true): Promise<AppReply> {
    const { target, headers, visitor } = request;
    // Over FastCGI the gateway is the web server, so .htaccess must judge every request.
    const mayShare = !visitor?.personal && !this.app.isFastCgi;
    const known = mayShare ? this.options.store.replies(this.urlOf(target)) : [];
    const shared = known?.find((one) => one.isSelectedBy(request));
    if (shared?.isFresh && !isReload(request)) return shared.replyTo(request);

    const isAsset = shared !== undefined || asksForAsset(request.visit);
    // It would only have to be decoded.
    if (isAsset) headers.edit('accept-encoding', () => 'identity');
    const other = this.pending.get(target);
    const isConditional =
      headers.keys.includes('if-none-match') || headers.keys.includes('if-modified-since');
    if (other && mayWait && isAsset && !known && !isConditional) {
      await Promise.race([other.done, delay(LONGEST_WAIT_MS, undefined, { ref: false })]);
      return this.lookUp(request, false);
    }

    const askedAt = performance.now();
    // Pages and images are most requests, and are never kept, so they are not tracked until their reply is known.
    let settle = mayShare && isAsset ? this.track(request, askedAt) : undefined;
    const reply = await this.next(request);
    const policy = this.policyFor(request, reply);
    if (!policy) {
      settle?.();
      return reply;
    }
    if (mayShare && policy.sharedFor > 0) settle ??= this.track(request, askedAt);
    return this.collect(request, reply, (whole) =>
      settle?.(whole && policy.sharedFor > 0 ? { ...whole, policy } : undefined),
    );
  }

  /** Returns the function that puts a reply, or nothing, in the place of those that this request selects. */
  private track(request: BackendRequest, askedAt: number): (whole?: SharedBody) => void {
    const { store } = this.options;
    const { target } = request;
    const url = this.urlOf(target);
    let release = (): void => {};
    const done = new Promise<void>((resolve) => {
      release = resolve;
    });
    const pending = this.pending.get(target) ?? { outdated: false, done };
    this.pending.set(target, pending);
    const finish = (): void => {
      if (pending.done === done && this.pending.get(target) === pending) this.pending.delete(target);
      release();
    };
    request.cancellation.onCancel(finish);
    return (whole) => {
      const others = store.replies(url)?.filter((one) => !one.isSelectedBy(request)) ?? [];
      if (!pending.outdated)
        store.setReplies(url, whole ? [new SharedReply(request, whole, askedAt), ...others] : others);
      finish();
    };
  }

  /** Undefined for a reply that is not kept. */
  private policyFor({ visit }: BackendRequest, { status, headers }: Reply): CachePolicy | undefined {
    const { app, options } = this;
    const plan = status === 200 && planEdit(visit, app, status, headers);
    if (typeof plan !== 'object' || isPage(plan.syntax)) return undefined;
    const policy = cachePolicy(headers, [options.edits, app.headers.response]);
    if (!policy || Number(headers.get('content-length')) > options.store.largestBody) return undefined;
    // Data with no validator and no lifetime is most likely made anew each time, and would only push assets out.
    const lasting =
      policy.sharedFor || headers.keys.includes('etag') || headers.keys.includes('last-modified');
    return lasting || plan.syntax === 'css' || plan.syntax === 'script' ? policy : undefined;
  }

  /**
   * Hashes a body. The visitor waits while it flows, since its variant may be there already. If the backend pauses, the
   * body streams to the visitor like any other. `done` gets it when it is whole, or nothing if it is too large or fails.
   */
  private async collect(
    { cancellation }: BackendRequest,
    reply: AppReply,
    done: (whole?: Omit<SharedBody, 'policy'>) => void,
  ): Promise<AppReply> {
    const { store, decodedSize } = this.options;
    const headers = reply.headers;
    const coding = codingOf(headers);
    const input = coding ? await decompress(reply.body, coding, decodedSize) : reply.body;
    if (coding)
      for (const name of ['content-encoding', 'content-length', 'content-md5', 'content-digest'])
        headers.remove(name);
    reply.cache = 'miss';
    // Most assets arrive in one read.
    const whole = coding ? undefined : input.whole(Math.min(store.largestBody, LARGEST_CHUNK));
    if (whole !== undefined) {
      const bytes = toBuffer(whole);
      reply.bodyHash = hash('sha256', bytes, 'base64url');
      done({ headers, chunks: [bytes], hash: reply.bodyHash });
      return reply;
    }
    const output = new Body(input);
    const hasher = createHash('sha256');
    let chunks: Buffer[] | undefined = [];
    let reserved = 0;
    cancellation.onCancel((reason) => {
      chunks = undefined;
      store.release(reserved);
      input.end(reason);
    });
    return new Promise((resolve) => {
      const timer = setTimeout(() => release(), PAUSE_MS);
      const release = (bodyHash?: string): void => {
        clearTimeout(timer);
        reply.body = output;
        reply.bodyHash = bodyHash;
        resolve(reply);
      };
      const giveUp = (): void => {
        if (chunks) done();
        chunks = undefined;
        release();
      };
      input.read({
        onData(chunk): boolean {
          const room = output.push(chunk);
          if (!chunks || reserved + chunk.length > store.largestBody || !store.reserve(chunk.length)) {
            giveUp();
            return room;
          }
          reserved += chunk.length;
          chunks.push(chunk);
          hasher.update(chunk);
          timer.refresh();
          // Others may be waiting for this body, so a slow visitor does not hold it up.
          return true;
        },
        onEnd(): void {
          const digest = chunks && hasher.digest('base64url');
          if (chunks && digest) done({ headers, chunks, hash: digest });
          output.end();
          release(digest);
        },
        onError(fault): void {
          output.end(fault);
          giveUp();
        },
      });
    });
  }
}

export function withCache(app: App, options: CacheOptions, next: Fetch): Fetch {
  return new AppCache(app, options, next).fetch;
}
