/** Apps add rules to the first or the last of `document.styleSheets`, so ours are left out of it. */
import { interceptGetter } from '../../intercept.ts';
import * as native from '../natives.ts';
import { seesRealWindow } from '../real-window.ts';

function appSheets(): CSSStyleSheet[] {
  const isOurs = ({ ownerNode }: CSSStyleSheet): boolean =>
    ownerNode instanceof Element && native.getAttribute(ownerNode, 'data-pseudoframe') !== null;
  return [...native.styleSheets()].filter((sheet) => !isOurs(sheet));
}

const isIndex = (key: string | symbol): boolean => typeof key === 'string' && /^\d+$/.test(key);

export function hideOwnSheets(): void {
  const item = (index: number): CSSStyleSheet | null => appSheets()[index] ?? null;
  // Live, as the browser's list is.
  const list = new Proxy(native.styleSheets(), {
    get(real, key) {
      if (key === 'item') return item;
      return key === 'length' || isIndex(key) ? Reflect.get(appSheets(), key) : Reflect.get(real, key);
    },
    has: (real, key) => key in (isIndex(key) ? appSheets() : real),
    ownKeys: () => Object.keys(appSheets()),
  });
  interceptGetter(Document.prototype, 'styleSheets', (self, _, original) =>
    self === document && !seesRealWindow() ? list : original(),
  );
}
