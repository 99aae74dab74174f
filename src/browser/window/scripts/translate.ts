/** What the hooks of this folder share. Each gives the app's scripts the answer that they would get alone. */
import { interceptCall, interceptGetter } from '../../intercept.ts';
import * as native from '../natives.ts';
import { isInFrame, seesRealWindow } from '../real-window.ts';
import { edges } from '../room.ts';
import { isElement } from '../tree.ts';
import { settle } from '../updates.ts';

/** Whether the app is asking, about this page. A node that was made here may have moved to an inner frame. */
export function isAppAsking(node?: Node): boolean {
  if (seesRealWindow()) return false;
  if (node && node !== document && (native.ownerDocument(node) !== document || isInFrame(node))) return false;
  settle(node && isElement(node) ? node : undefined);
  return true;
}

/** Translates what a getter gives. `nodeOf` says which node it is about, if any. */
export function translateGetter<Self extends object, Name extends keyof Self & string>(
  owner: Self,
  name: Name,
  translate: (value: Self[Name], self: Self) => Self[Name],
  nodeOf: (self: Self) => Node | undefined = asNode,
): void {
  interceptGetter(owner, name, (self, _, original) =>
    isAppAsking(nodeOf(self)) ? translate(original() as Self[Name], self) : original(),
  );
}

/** The same for what a method returns. */
export function translateResult<Self extends object, Result>(
  owner: Self,
  name: string,
  translate: (value: Result, self: Self) => Result,
  nodeOf: (self: Self) => Node | undefined = asNode,
): void {
  interceptCall(owner, name, (self, _, original) =>
    isAppAsking(nodeOf(self)) ? translate(original() as Result, self) : original(),
  );
}

export function asNode(self: unknown): Node | undefined {
  return self instanceof Node ? self : undefined;
}

/** A rectangle of the real window, counted from the corner of the app's. What has no box is at 0,0 in both. */
export function inAppWindow({ x, y, width, height }: DOMRectReadOnly): DOMRect {
  if (x === 0 && y === 0 && width === 0 && height === 0) return new DOMRect();
  const { left, top } = edges();
  return new DOMRect(x - left, y - top, width, height);
}
