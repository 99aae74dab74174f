/** A script that reads a box's offset and sets it again must not add our shift each time. */
import { interceptCall } from '../../intercept.ts';
import { anchoredBoxes, boxValueAlone } from '../boxes.ts';
import { isOwnAnimation } from '../correction.ts';
import * as native from '../natives.ts';
import { rootValueAlone } from '../root.ts';
import { settle } from '../updates.ts';
import { isAppAsking } from './translate.ts';

function dashed(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** The object is live, as the browser's is. */
function styleAlone(element: Element, style: CSSStyleDeclaration): CSSStyleDeclaration {
  const alone = (name: string, value: string): string =>
    element === native.rootElement() ? rootValueAlone(name, value) : boxValueAlone(element, name, value);
  const getPropertyValue = (name: string): string => {
    settle();
    return alone(name, style.getPropertyValue(name));
  };
  return new Proxy(style, {
    get(_, key) {
      if (key === 'getPropertyValue') return getPropertyValue;
      settle();
      const value: unknown = Reflect.get(style, key);
      if (typeof value === 'function') return key === 'constructor' ? value : value.bind(style);
      return typeof key === 'string' && typeof value === 'string' ? alone(dashed(key), value) : value;
    },
  });
}

export function translateComputedStyles(): void {
  interceptCall(window, 'getComputedStyle', (_, [element, pseudoElement], original) => {
    if (!(element instanceof Element) || !isAppAsking(element) || pseudoElement) return original();
    const style = original() as CSSStyleDeclaration;
    return element === native.rootElement() || anchoredBoxes().has(element)
      ? styleAlone(element, style)
      : style;
  });
  for (const owner of [Element.prototype, Document.prototype, ShadowRoot.prototype]) {
    interceptCall(owner, 'getAnimations', (_self, _args, original) =>
      (original() as Animation[]).filter((animation) => !isOwnAnimation(animation)),
    );
  }
}
