/**
 * `matchMedia` for the room. No one query of the real window stays right when the menu folds, so the app gets a
 * list that never changes by itself, and we answer for it.
 */
import { interceptCall, interceptGetter, nativeGetter } from '../../intercept.ts';
import * as native from '../natives.ts';
import { asksSize, fitQuery } from '../queries.ts';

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
