import type { Bridge } from '../frame/bridge.ts';

/** What the stage plays to. */
export interface Scene {
  page: Window & typeof globalThis;
  bridge: Bridge;
  root: ShadowRoot;
  /** A design's stand-in for its root element. A theme has none, and its scripts may also reach the app's page. */
  html: HTMLElement | undefined;
}

/** Gives an object these members as its own, in front of those that it inherits. */
export function override(target: object, members: object): void {
  for (const [name, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(members)))
    Object.defineProperty(target, name, descriptor);
}

/** Makes each of these members of `target` that of `source`, as it is without our hooks. */
export function forward(target: object, source: () => object, names: string, { bridge }: Scene): void {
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
