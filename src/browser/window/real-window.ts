/** The frame's own scripts live in the real window, so nothing that they measure is translated. */
import { bodyElement, getRootNode, shadowRoot } from './natives.ts';

let depth = 0;

/** While `work` runs, every measuring function and property gives the real window's answer. */
export function withRealWindow<Result>(work: () => Result): Result {
  depth++;
  try {
    return work();
  } finally {
    depth--;
  }
}

export function seesRealWindow(): boolean {
  return depth > 0;
}

export function isInFrame(node: Node): boolean {
  const body = bodyElement();
  return !!body && getRootNode(node) === shadowRoot(body);
}
