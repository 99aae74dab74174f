/** What the page lends to the stage, where the frame's scripts run. See `stage/stage.ts`. */
import { asSite, markSite } from '../address/site.ts';
import { interceptGetter } from '../intercept.ts';
import { isInFrame, withRealWindow } from '../window/real-window.ts';
import { BRIDGE } from './names.ts';

export interface Bridge {
  /** Runs `work` in the page's window as it is without our hooks. */
  unhooked<Result>(work: () => Result): Result;
  markSite(node: Node): void;
  isInFrame(node: Node): boolean;
  /** Libraries find their window and document through a node, so the frame's nodes must lead to these. */
  ownFrameNodes(owner: Document): void;
}

export function offerBridge(): void {
  let stage: Document | undefined;
  const bridge: Bridge = {
    unhooked: (work) => asSite(() => withRealWindow(work)),
    markSite,
    isInFrame,
    ownFrameNodes(owner) {
      if (!stage)
        interceptGetter(Node.prototype, 'ownerDocument', (node, _, original) =>
          isInFrame(node) ? stage : original(),
        );
      stage = owner;
    },
  };
  Object.defineProperty(window, BRIDGE, { value: bridge, configurable: true });
}
