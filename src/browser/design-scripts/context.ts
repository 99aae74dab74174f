/** The page that the script host acts on, and two helpers for redefining the host's own objects. */

/** The real page and its frame, which the host's `window` and `document` are made to represent. */
export interface HostContext {
  page: Window & typeof globalThis;
  bridge: Bridge;
  /** What holds the frame's elements. A design's stays the same when the app replaces its body. */
  scope: Element | ShadowRoot;
  /** A design's stand-in for its root element. A theme has none, and its scripts may also reach the app's page. */
  html: HTMLElement | undefined;
}

/** Gives an object these members as its own, in front of those that it inherits. */
export function override(target: object, members: object): void {
  for (const [name, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(members)))
    Object.defineProperty(target, name, descriptor);
}

/** Makes each of these members of `target` that of `source`, as it is without our hooks. */
export function forward(target: object, source: () => object, names: string, { bridge }: HostContext): void {
  for (const name of names.split(' ')) {
    const read = (): unknown => bridge.unhooked(() => Reflect.get(source(), name));
    const method = read();
    const call = (...args: unknown[]): unknown =>
      bridge.unhooked(() => Reflect.apply(method as () => unknown, source(), args));
    const write = (value: unknown): boolean => bridge.unhooked(() => Reflect.set(source(), name, value));
    const member = typeof method === 'function' ? { value: call, writable: true } : { get: read, set: write };
    Object.defineProperty(target, name, { configurable: true, ...member });
  }
}

/** What the page's script offers to the script host. */
export interface Bridge {
  /** Runs `work` in the page's window as it is without our hooks. */
  unhooked<Result>(work: () => Result): Result;
  markSite(node: Node): void;
  isInFrame(node: Node): boolean;
  frameRoot(): ShadowRoot;
  /** Libraries find their window and document through a node, so the frame's nodes must lead to these. */
  ownFrameNodes(owner: Document): void;
}
