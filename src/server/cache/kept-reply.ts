import { HeaderList } from '../../http/header-list.ts';
import { HOP_BY_HOP } from '../../http/hop-by-hop.ts';
import type { BackendRequest } from '../../proxy/transport/transport.ts';
import { ageOnArrival, type Terms, timeOf } from './freshness.ts';
import { differences, isOrdinary, type Traits, traitsOf } from './traits.ts';

/** A 304 does not change these. Scripts that send one often add their default type. */
const OF_THE_BODY = /^(?:content-(?:type|length|encoding|range|md5)|etag)$/;
/** Two replies that differ only in these are the same. */
const OF_THE_MOMENT = /^(?:date|age|expires|x-request-id)$/;
const MOST_IGNORED = 64;
/** What a string costs beside its characters. */
const PER_TEXT = 64;

/** A request, as the cache compares it with others. */
export class Question {
  readonly request: BackendRequest;
  readonly askedAt = performance.now();
  private known: Traits | undefined;

  constructor(request: BackendRequest) {
    this.request = request;
  }

  get traits(): Traits {
    this.known ??= traitsOf(this.request);
    return this.known;
  }

  /** Servers often allow the Origin that asks, and forget to say that they vary by it. */
  selector(varied: string[]): string {
    const { headers, visit } = this.request;
    return JSON.stringify([
      visit.origin.href,
      headers.getAll('origin'),
      ...varied.map((name) => headers.getAll(name)),
    ]);
  }
}

function essentials(headers: HeaderList): string {
  const lines = headers.entries().filter((_, index) => {
    const key = headers.keys[index] as string;
    return !OF_THE_MOMENT.test(key) && !HOP_BY_HOP.has(key);
  });
  return lines.join('\n');
}

function opaque(tag: string): string {
  return tag.trim().replace(/^W\//, '');
}

/** The head of a backend's 200, as it came, and what is known of whom it holds for. */
export class KeptReply {
  readonly headers: HeaderList;
  /** Names the body. */
  readonly hash: string;
  readonly terms: Terms;
  readonly arrivedAt: number;
  private readonly selector: string;
  private readonly traits: Traits;
  private readonly madeAt: number;
  /** Traits in which two requests have differed, and been sent this very reply in full. */
  private ignored: ReadonlySet<string> = new Set();

  constructor(question: Question, headers: HeaderList, terms: Terms, hash: string, arrivedAt: number) {
    this.headers = headers;
    this.hash = hash;
    this.terms = terms;
    this.arrivedAt = arrivedAt;
    this.selector = question.selector(terms.varied);
    this.traits = question.traits;
    this.madeAt = arrivedAt - ageOnArrival(headers, Math.max(arrivedAt - question.askedAt, 0));
  }

  /** About how many bytes it takes. */
  get size(): number {
    let size = 1024 + this.selector.length;
    for (const name of this.ignored) size += name.length + PER_TEXT;
    for (const text of this.headers.raw) size += text.length + PER_TEXT;
    for (const [name, value] of this.traits) size += name.length + value.length + 2 * PER_TEXT;
    return size;
  }

  get isFresh(): boolean {
    return performance.now() - this.madeAt < (this.terms.lifetime ?? 0);
  }

  get hasValidator(): boolean {
    return this.headers.keys.includes('etag') || this.headers.keys.includes('last-modified');
  }

  isSelectedBy(question: Question): boolean {
    return question.selector(this.terms.varied) === this.selector;
  }

  /** The traits of a question that the backend might answer otherwise, for all that it has said. */
  doubts(question: Question): string[] {
    const names = differences(this.traits, question.traits);
    return this.terms.isPublic ? names.filter((name) => !isOrdinary(name)) : names;
  }

  /**
   * The header that asks whether this reply will do. A date only says that nothing has changed, and a script's
   * ETag is often made of one. So an ETag stands for another visitor's reply only if such visitors have had the
   * same reply before, and a date never does, nor within the second in which it could change again unseen.
   */
  condition(doubts: string[]): [name: string, value: string] | undefined {
    const { headers } = this;
    const tag = headers.get('etag');
    if (tag) return doubts.every((name) => this.ignored.has(name)) ? ['If-None-Match', tag] : undefined;
    const settled = timeOf(headers, 'last-modified') + 1000 < timeOf(headers, 'date');
    return settled && doubts.length === 0
      ? ['If-Modified-Since', headers.get('last-modified') as string]
      : undefined;
  }

  /** Whether the visitor's own conditions say that they have it (RFC 9110 13.1.2 and 13.1.3). */
  isHeldBy({ request: { headers } }: Question): boolean {
    const tags = headers
      .getAll('if-none-match')
      .join()
      .match(/(?:W\/)?"[^"]*"|[^\s,]+/g);
    if (tags)
      return tags.some((tag) => tag === '*' || opaque(tag) === opaque(this.headers.get('etag') ?? ''));
    return timeOf(this.headers, 'last-modified') <= timeOf(headers, 'if-modified-since');
  }

  /** A copy of the headers, for a reply that the backend was not asked for. */
  headersWithAge(): HeaderList {
    const headers = HeaderList.from(this.headers.raw);
    const age = Math.floor((performance.now() - this.madeAt) / 1000);
    if (Number.isFinite(age)) headers.set('Age', String(age));
    return headers;
  }

  /** A copy of the headers, with those of a 304 in their place (RFC 9111 3.2). */
  headersAfter(notModified: HeaderList): HeaderList {
    const headers = new HeaderList();
    const copy = (from: HeaderList, wanted: (key: string) => boolean): void => {
      for (const [index, key] of from.keys.entries())
        if (wanted(key)) headers.add(from.raw[index * 2] as string, from.raw[index * 2 + 1] as string, key);
    };
    const outdated = (key: string): boolean =>
      key === 'age' || key === 'date' || notModified.keys.includes(key);
    copy(this.headers, (key) => OF_THE_BODY.test(key) || !outdated(key));
    copy(notModified, (key) => !OF_THE_BODY.test(key));
    return headers;
  }

  /** Takes over what was known of the reply that it replaces, if that was the same. */
  succeed(earlier: KeptReply, sentInFull: boolean): void {
    if (!sentInFull) this.ignored = earlier.ignored;
    else if (earlier.hash === this.hash && essentials(earlier.headers) === essentials(this.headers)) {
      const names = new Set([...earlier.ignored, ...differences(earlier.traits, this.traits)]);
      this.ignored = new Set([...names].slice(-MOST_IGNORED));
    }
  }
}
