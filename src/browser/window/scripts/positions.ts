/** Where things are: rectangles, offsets, and what lies at a point. */
import { interceptCall } from '../../intercept.ts';
import { anchoredBoxes } from '../boxes.ts';
import * as native from '../natives.ts';
import { edges, realSize, room } from '../room.ts';
import { rootStandsIn } from '../root.ts';
import { asNode, inAppWindow, isAppAsking, translateGetter, translateResult } from './translate.ts';

const POINT_METHODS = [
  'elementFromPoint',
  'elementsFromPoint',
  'caretPositionFromPoint',
  'caretRangeFromPoint',
];

/** The list cannot be built by a script, but its rectangles can be changed. */
function moveEach(rects: DOMRectList): DOMRectList {
  const { left, top } = edges();
  for (const rect of rects) {
    rect.x -= left;
    rect.y -= top;
  }
  return rects;
}

function translateRectangles(): void {
  translateResult(Element.prototype, 'getBoundingClientRect', inAppWindow);
  translateResult(Element.prototype, 'getClientRects', moveEach);
  const startOf = (range: Range): Node => range.startContainer;
  translateResult(Range.prototype, 'getBoundingClientRect', inAppWindow, startOf);
  translateResult(Range.prototype, 'getClientRects', moveEach, startOf);
  // Charts turn a pointer's position into their own coordinates with this.
  translateResult(SVGGraphicsElement.prototype, 'getScreenCTM', (matrix: DOMMatrix | null) => {
    if (matrix) {
      matrix.e -= edges().left;
      matrix.f -= edges().top;
    }
    return matrix;
  });
}

function translateOffsets(): void {
  const offsetAlone = (side: 'left' | 'top') => (value: number, element: HTMLElement) => {
    // Some engines give the root's margin as its offset, and others give 0.
    if (element === native.rootElement()) return value === 0 ? 0 : value - Math.round(room()[side]);
    const box = anchoredBoxes().get(element);
    if (!box || box.anchor === 'scroll' || native.rectsOf(element).length === 0) return value;
    return value - Math.round(box.block[side]);
  };
  translateGetter(HTMLElement.prototype, 'offsetParent', (parent) =>
    parent === native.rootElement() && rootStandsIn() ? native.bodyElement() : parent,
  );
  translateGetter(HTMLElement.prototype, 'offsetLeft', offsetAlone('left'));
  translateGetter(HTMLElement.prototype, 'offsetTop', offsetAlone('top'));
}

function translatePoints(): void {
  for (const owner of [Document.prototype, ShadowRoot.prototype]) {
    for (const name of POINT_METHODS) {
      interceptCall(owner, name, (self, args, original) => {
        if (args.length < 2 || !isAppAsking(asNode(self))) return original();
        const { top, right, bottom, left } = edges();
        const { width, height } = realSize();
        const x = Number(args[0]) + left;
        const y = Number(args[1]) + top;
        const outside = x < left || y < top || x > width - right || y > height - bottom;
        args.splice(0, 2, outside ? -1 : x, y);
        return original();
      });
    }
  }
}

export function translatePositions(): void {
  translateRectangles();
  translateOffsets();
  translatePoints();
}
