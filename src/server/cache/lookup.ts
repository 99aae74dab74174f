import { HeaderList } from '../../http/header-list.ts';
import type { BackendSet, Member } from '../../proxy/backend-set.ts';
import type { Fault } from '../../proxy/fault.ts';
import { Forwarding, type Listener } from '../../proxy/forwarding.ts';
import type { BackendRequest } from '../../proxy/transport/transport.ts';
import type { KeptBody } from '../reply/kept-body.ts';
import type { Exchange } from '../request/exchange.ts';
import { admit, asksForAsset, termsFor } from './admission.ts';
import type { AssetCache } from './asset-cache.ts';
import { type CacheListener, Fill, replay } from './fill.ts';
import { directivesOf } from './freshness.ts';
import { KeptReply, Question } from './kept-reply.ts';

/** What the backend is being asked to confirm. */
interface Offer {
  reply: KeptReply;
  body: KeptBody;
}

/** How long a request waits for another's fetch before it asks for itself. */
const LONGEST_WAIT_MS = 3000;

export function urlKey(backends: BackendSet, target: string): string {
  return `${backends.app.name} ${target}`;
}

/** One GET through the cache: answered from it, or forwarded, if possible on a condition, and the reply kept. */
export class Lookup implements Listener {
  private readonly cache: AssetCache;
  private readonly exchange: Exchange;
  private readonly backends: BackendSet;
  private readonly question: Question;
  private readonly listener: CacheListener;
  private readonly url: string;
  private forwarding: Forwarding | undefined;
  private fill: Fill | undefined;
  private offered: Offer | undefined;
  /** The cache knew the URL when this request began. */
  private known = false;
  private confirmed = false;
  /** Those who wait for this request's reply. */
  private followers: Set<() => void> | undefined;
  private timer: NodeJS.Timeout | undefined;
  private over = false;

  constructor(
    cache: AssetCache,
    exchange: Exchange,
    backends: BackendSet,
    request: BackendRequest,
    listener: CacheListener,
  ) {
    this.cache = cache;
    this.exchange = exchange;
    this.backends = backends;
    this.question = new Question(request);
    this.listener = listener;
    this.url = urlKey(backends, request.target);
  }

  get member(): Member | undefined {
    return this.forwarding?.member;
  }

  start(): void {
    const { cache, question, url } = this;
    const replies = this.exchange.visitor.personal ? [] : cache.replies(url);
    this.known = replies !== undefined;
    const reply = replies?.find((one) => one.isSelectedBy(question));
    const body = reply && cache.body(reply.hash);
    const wanted = reply !== undefined || asksForAsset(this.exchange.visit);
    // It will be decoded anyway, and Apache never confirms the ETag of a reply that it compressed.
    if (wanted) question.request.headers.edit('accept-encoding', () => 'identity');
    if (reply && body) this.reuse(reply, body);
    else if (wanted && !replies && !this.isConditional) this.fetchOrWait();
    else this.forward();
  }

  resume(): void {
    this.forwarding?.resume();
  }

  abort(): void {
    this.over = true;
    clearTimeout(this.timer);
    this.forwarding?.abort();
    this.fill?.close();
    this.releaseFollowers();
  }

  onHead(status: number, headers: HeaderList): void {
    const { cache, exchange, listener, offered } = this;
    exchange.outcome.backendAnswered();
    if (status === 304 && offered) return this.onConfirmed(offered, headers);
    const terms = status === 200 ? admit(exchange, this.backends.app, headers, cache.largestBody) : undefined;
    if (!terms) {
      if (status !== 304) this.keep(undefined);
      return listener.onHead(status, headers);
    }
    exchange.outcome.cache = 'miss';
    const arrivedAt = performance.now();
    const { decodedSize } = exchange.runtime.site.config.limits;
    this.fill = new Fill({
      cache,
      headers,
      listener,
      decodedSize,
      done: (kept) =>
        this.keep(kept && new KeptReply(this.question, kept.headers, terms, kept.body.hash, arrivedAt)),
    });
  }

  onData(chunk: Buffer): boolean {
    return (this.fill ?? this.listener).onData(chunk);
  }

  onEnd(): void {
    if (!this.confirmed) (this.fill ?? this.listener).onEnd();
  }

  onError(fault: Fault): void {
    this.releaseFollowers();
    (this.fill ?? this.listener).onError(fault);
  }

  private get isConditional(): boolean {
    const { keys } = this.question.request.headers;
    return keys.includes('if-none-match') || keys.includes('if-modified-since');
  }

  private reuse(reply: KeptReply, body: KeptBody): void {
    const { question, listener } = this;
    const { headers } = question.request;
    const directives = directivesOf(headers);
    const doubts = reply.doubts(question);
    const reloading = ['no-cache', 'max-age', 'min-fresh'].some((name) => directives.has(name));
    // A file that arrived while this request was waiting for it is as new as any.
    const awaited =
      reply.arrivedAt > question.askedAt && reply.hasValidator && reply.terms.lifetime === undefined;
    if (doubts.length === 0 && !reloading && (reply.isFresh || awaited)) {
      this.exchange.outcome.cache = 'hit';
      if (reply.isHeldBy(question)) replay(listener, 304, reply.headersWithAge());
      else replay(listener, 200, reply.headersWithAge(), body);
      return;
    }
    // A forced reload is for when validators have failed. A visitor's own condition goes to the backend as it is.
    if (directives.has('no-cache') || this.isConditional) {
      if (reloading && reply.isFresh) this.keep(undefined);
      return this.forward();
    }
    const condition = reply.condition(doubts);
    if (condition) {
      headers.add(...condition);
      this.offered = { reply, body };
    }
    this.forward();
  }

  private fetchOrWait(): void {
    const { waiting } = this.cache;
    const others = waiting.get(this.url);
    if (!others) {
      this.followers = new Set();
      waiting.set(this.url, this.followers);
      return this.forward();
    }
    const wake = (): void => {
      clearTimeout(this.timer);
      if (!this.over) this.start();
    };
    others.add(wake);
    this.timer = setTimeout(
      () => others.delete(wake) && this.forward(),
      this.question.askedAt + LONGEST_WAIT_MS - performance.now(),
    );
  }

  private forward(): void {
    this.exchange.outcome.backendAsked();
    this.forwarding = new Forwarding(this.backends, this.question.request, this);
    this.forwarding.start();
  }

  private onConfirmed({ reply, body }: Offer, notModified: HeaderList): void {
    const { question, exchange } = this;
    const headers = reply.headersAfter(notModified);
    const terms = termsFor(exchange, this.backends.app, headers);
    if (!terms) this.keep(undefined);
    // With no lifetime to renew, the reply stays as it is: every use of it brings a 304 of its own.
    else if (terms.lifetime)
      this.keep(new KeptReply(question, HeaderList.from(headers.raw), terms, reply.hash, performance.now()));
    this.confirmed = true;
    exchange.outcome.cache = 'hit';
    replay(this.listener, 200, headers, body);
  }

  /** Puts a reply, or nothing, in the place of those that this request selects. */
  private keep(reply: KeptReply | undefined): void {
    const { cache, question, url } = this;
    // Where the app is told who is asking, it always answers in full. Only the work on equal bodies is saved.
    if (this.exchange.visitor.personal) return;
    const replies = cache.replies(url);
    const forgotten = this.followers ? cache.waiting.get(url) !== this.followers : this.known && !replies;
    if (!forgotten && (reply || replies || this.followers)) {
      const earlier = replies?.find((one) => one.isSelectedBy(question));
      if (earlier) reply?.succeed(earlier, this.fill !== undefined);
      const others = replies?.filter((one) => !one.isSelectedBy(question)) ?? [];
      cache.setReplies(url, reply ? [reply, ...others] : others);
    }
    this.releaseFollowers();
  }

  private releaseFollowers(): void {
    if (this.followers && this.cache.waiting.get(this.url) === this.followers)
      this.cache.stopWaiting(this.url);
  }
}
