/** Makes media queries about the window's size ask about the room. */
import { interceptCall, interceptGetter, nativeGetter } from '../intercept.ts';
import * as native from '../natives.ts';
import { frameSize } from './room.ts';

const FEATURE = '(?<![\\w-])(?:min-|max-)?(width|height|aspect-ratio|orientation)\\b';
const ASKS_SIZE = new RegExp(FEATURE);

/** One test in brackets, such as `(min-width: 40em)` or `(400px < width <= calc(40em + 1px))`. */
const TEST = /\((?:[^()]|(?<=[a-z])\((?:[^()]|\([^()]*\))*\))*\)/g;
const OPERATOR = /(<=|>=|[:<>=])/;
const ALWAYS = '(min-width: 0px)';
const NEVER = '(max-width: 0px)';

function asksSize(query: string): boolean {
  return ASKS_SIZE.test(query);
}

/** Answers a test of aspect ratio or orientation now, since no query of the real window would stay equal to it. */
function hasShape(test: string): boolean {
  const takes = frameSize();
  const ratio = (native.innerWidth() - takes.width) / (native.innerHeight() - takes.height);
  if (test.includes('orientation')) return !test.includes(ratio > 1 ? 'portrait' : 'landscape');
  // The real window's ratio stands to this bound as the room's does to the app's.
  const scale = native.innerWidth() / native.innerHeight() / ratio;
  const scaled = test.replace(/([\d.]+)(?: *\/ *([\d.]+))?/g, (_, width: string, height = '1') => {
    return `${Math.round(Number(width) * scale * 1e4)} / ${Math.round(Number(height) * 1e4)}`;
  });
  return native.matchMedia(scaled).matches;
}

/** The query that, asked of the real window now, gets the answer that the app's would get from the room. */
function fitQuery(query: string): string {
  return query.replace(TEST, (test) => {
    const feature = ASKS_SIZE.exec(test)?.[1];
    if (!feature) return test;
    if (feature !== 'width' && feature !== 'height') return hasShape(test) ? ALWAYS : NEVER;
    // Arithmetic outside a function makes a test invalid, and our `calc()` would make it valid.
    if (/^\([^(]*(?:\s[-+]\s|[*/])/.test(test)) return test;
    const parts = test.slice(1, -1).split(OPERATOR);
    const isBound = (part: string): boolean => !OPERATOR.test(part) && !asksSize(part);
    return `(${parts.map((part) => (isBound(part) ? ` calc(${part} + ${frameSize()[feature]}px) ` : part)).join('')})`;
  });
}

/** The app's media lists that ask about size, by the text that the app wrote. Many lists share a text. */
const lists = new Map<string, { media: Set<MediaList>; text: string }>();

/** Keeps the current query if its answer is right, because a change makes the browser index the whole stylesheet. */
function textFor(written: string, current: string): string {
  const fitted = fitQuery(written);
  return native.matchMedia(fitted).matches === native.matchMedia(current).matches ? current : fitted;
}

const known = new WeakSet<MediaList>();

export function addQuery(media: MediaList): void {
  const written = media.mediaText;
  if (known.has(media) || !asksSize(written)) return;
  known.add(media);
  const group = lists.get(written) ?? { media: new Set(), text: textFor(written, written) };
  lists.set(written, group);
  group.media.add(media);
  if (group.text !== written) media.mediaText = group.text;
}

/** For when the window or the room has changed. Paper has no frame, and gets the queries as written. */
export function fitQueries(forPrint = false): void {
  for (const [written, group] of lists) {
    const text = forPrint ? written : textFor(written, group.text);
    if (text === group.text) continue;
    group.text = text;
    for (const media of group.media) media.mediaText = text;
  }
}

// `matchMedia` for the room. No one query of the real window stays right when the menu folds, so the app gets a list
// that never changes by itself, and we answer for it.

const textOf = nativeGetter(MediaQueryList.prototype, 'media');
const queries = new WeakMap<MediaQueryList, string>();

/** What each list last announced. The browser keeps a list alive for as long as it has listeners. */
const announced = new Map<WeakRef<MediaQueryList>, boolean>();

function answer(query: string): boolean {
  return native.matchMedia(fitQuery(query)).matches;
}

export function announceMediaChanges(): void {
  for (const [reference, matched] of announced) {
    const list = reference.deref();
    if (!list) announced.delete(reference);
    else if (answer(list.media) !== matched) {
      announced.set(reference, !matched);
      list.dispatchEvent(new MediaQueryListEvent('change', { media: list.media, matches: !matched }));
    }
  }
}

export function translateMatchMedia(isAppAsking: () => boolean): void {
  interceptCall(window, 'matchMedia', (_self, _args, original) => {
    const real = original() as MediaQueryList;
    const query = textOf(real);
    if (!asksSize(query) || !isAppAsking()) return real;
    const list = native.matchMedia('all');
    queries.set(list, query);
    announced.set(new WeakRef(list), answer(query));
    return list;
  });
  interceptGetter(MediaQueryList.prototype, 'media', (list, _, original) => queries.get(list) ?? original());
  interceptGetter(MediaQueryList.prototype, 'matches', (list, _, original) => {
    const query = queries.get(list);
    return query === undefined ? original() : answer(query);
  });
}
