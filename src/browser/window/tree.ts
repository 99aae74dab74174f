/** The app's elements as they are rendered: through its shadow roots, and past the frame's. */
import * as native from './natives.ts';

const TOP_LAYER = [':modal', ':popover-open', ':fullscreen']
  .filter((selector) => CSS.supports(`selector(${selector})`))
  .join();

/** A closed root cannot be found from its host. */
const attachedRoots = new WeakMap<Element, ShadowRoot>();

export function noteShadowRoot(host: Element, root: ShadowRoot): void {
  attachedRoots.set(host, root);
}

export function appShadowRoot(host: Element): ShadowRoot | undefined {
  return host === native.bodyElement() ? undefined : (native.shadowRoot(host) ?? attachedRoots.get(host));
}

export function isElement(node: Node): node is Element {
  return native.nodeType(node) === Node.ELEMENT_NODE;
}

/** The parent element, or the host of a shadow root. */
export function parentOf(node: Node): Element | undefined {
  const parent = native.parentNode(node);
  if (parent instanceof ShadowRoot) return parent.host;
  return parent && isElement(parent) ? parent : undefined;
}

export function isInTopLayer(element: Element): boolean {
  return TOP_LAYER !== '' && native.matches(element, TOP_LAYER);
}

/** The element and the boxes around it, short of the root. In the top layer, a box has none around it. */
export function* boxesFrom(element: Element): Generator<Element> {
  const root = native.rootElement();
  for (let box: Element | undefined = element; box && box !== root; ) {
    yield box;
    if (isInTopLayer(box)) return;
    const parent = parentOf(box);
    box = (parent !== native.bodyElement() && native.assignedSlot(box)) || parent;
  }
}
