/**
 * Editors write their text into a blank inner frame. Its URLs are left as they are, since they will be saved, and
 * reach the app as strays, by their Referer. WebKit sends none from such a frame until its history has changed.
 */
import { guarded, type Hook, interceptCall, nativeGetter } from '../intercept.ts';

const documentIn = nativeGetter(HTMLIFrameElement.prototype, 'contentDocument');
const readyStateOf = nativeGetter(Document.prototype, 'readyState');
const watched = new WeakSet<Document>();

/** Opening a document gives it the address of the page that opens it (WHATWG HTML 8.4.1). */
const restatesAddress: Hook<Document> = (inner, _, original) => {
  const wasOpen = readyStateOf(inner) === 'loading';
  const result = original();
  const history = inner.defaultView?.history;
  if (!wasOpen && inner.URL.startsWith('http')) history?.replaceState(history.state, '', inner.URL);
  return result;
};

/** A blank frame's `load` comes as it enters the page, before a script can write into it. */
function watchBlankFrame({ target }: Event): void {
  const inner = target instanceof HTMLIFrameElement ? documentIn(target) : null;
  const prototype = inner?.URL === 'about:blank' ? inner.defaultView?.Document.prototype : undefined;
  if (!prototype || watched.has(prototype)) return;
  watched.add(prototype);
  for (const name of ['open', 'write', 'writeln']) interceptCall(prototype, name, restatesAddress);
}

export function keepRefererInWrittenFrames(): void {
  document.addEventListener('load', guarded(watchBlankFrame), true);
}
