/**
 * The backgrounds of the boxes around the room. They are painted here, under the rest of the design, with a hole
 * through which the app is seen and clicked.
 */
import * as native from '../../natives.ts';
import { PLACED, type View } from './view.ts';

const BACKGROUND = 'color image position size repeat origin clip attachment blend-mode'
  .split(' ')
  .map((part) => `background-${part}`);
const SHAPE = ['top-left', 'top-right', 'bottom-left', 'bottom-right'].map(
  (corner) => `border-${corner}-radius`,
);

function hasBackground({ backgroundColor, backgroundImage }: CSSStyleDeclaration): boolean {
  return backgroundImage !== 'none' || backgroundColor !== 'rgba(0, 0, 0, 0)';
}

/** A clip path for `box` that leaves out `hole`. What overflows the box stays. */
function without(box: DOMRect, hole: DOMRect, zoom = 1): string {
  const [x, y] = [(hole.x - box.x) / zoom, (hole.y - box.y) / zoom];
  const [width, height] = [hole.width / zoom, hole.height / zoom];
  return `path(evenodd, "M-1e4 -1e4H1e5V1e7H-1e4Z M${x} ${y}h${width}v${height}h${-width}Z")`;
}

export class Backdrop {
  private readonly parts: View;
  private readonly element = document.createElement('pf-backdrop');
  /** The box whose background each layer has. One with no box fills the page. */
  private layers: { layer: HTMLElement; box: HTMLElement | undefined }[] = [];
  /** Other boxes of the design that lie behind the room, each with the box that hides it there. */
  private readonly behind = new Map<HTMLElement, HTMLElement>();

  constructor(parts: View) {
    this.parts = parts;
    parts.view.querySelector('pf-backdrop')?.remove();
    parts.view.prepend(this.element);
  }

  /** Reads what the design says of these boxes. */
  restyle(): void {
    const { view, around } = this.parts;
    view.toggleAttribute(PLACED, false);
    const styles = around.map((box) => native.getComputedStyle(box));
    // As in a page, the root's background fills the window, or else the body's does.
    const canvas = styles.slice(0, 2).findIndex(hasBackground);
    this.layers = styles.flatMap((style, index) => {
      if (!hasBackground(style)) return [];
      const layer = document.createElement('pf-layer');
      for (const name of index === canvas ? BACKGROUND : [...BACKGROUND, ...SHAPE])
        layer.style.setProperty(name, style.getPropertyValue(name), 'important');
      return [{ layer, box: index === canvas ? undefined : around[index] }];
    });
    this.element.style.setProperty('color-scheme', styles[0]?.colorScheme ?? '', 'important');
    view.toggleAttribute(
      'data-pf-clips',
      styles.slice(0, 2).some(({ overflowX }) => /hidden|clip/.test(overflowX)),
    );
    view.toggleAttribute(PLACED, true);
    this.element.replaceChildren(...this.layers.map(({ layer }) => layer));
  }

  /** Finds what lies behind the room, such as a picture that fills the window, by the browser's own order. */
  findBoxesBehind(): void {
    const { view, room, around } = this.parts;
    const { left, top, width } = native.rectOf(room);
    view.toggleAttribute('data-pf-probed', true);
    const points = [0.02, 0.5, 0.98].map((part) => [left + width * part, Math.max(top, 0) + 2] as const);
    for (const point of points) {
      const stack = (room.getRootNode() as ShadowRoot).elementsFromPoint(...point) as HTMLElement[];
      let cover = room;
      for (const box of stack.includes(room) ? stack.slice(stack.indexOf(room) + 1) : []) {
        if (this.layers.some((layer) => layer.box === box)) cover = box;
        else if (!around.includes(box) && around[0]?.contains(box)) this.behind.set(box, cover);
      }
    }
    view.toggleAttribute('data-pf-probed', false);
  }

  place(width: number, height: number, zoom: number): void {
    const { view, room } = this.parts;
    const page = native.rectOf(view);
    const whole = new DOMRect(page.x, page.y, width, height);
    const boxes = this.layers.map(({ box }) => (box ? native.rectOf(box) : whole));
    const holes = [...this.behind].map(([box, cover]) =>
      without(native.rectOf(box), native.rectOf(cover), zoom),
    );
    const hole = without(page, native.rectOf(room));
    const put = ({ style }: HTMLElement, box: DOMRect): void => {
      const sides = { left: box.x - page.x, top: box.y - page.y, width: box.width, height: box.height };
      for (const [name, size] of Object.entries(sides)) style.setProperty(name, `${size}px`, 'important');
    };
    put(this.element, whole);
    // A scroll bar may be about to narrow the window.
    if (width <= page.width) this.element.style.setProperty('width', '100%', 'important');
    this.element.style.clipPath = hole;
    for (const [index, { layer }] of this.layers.entries()) put(layer, boxes[index] as DOMRect);
    for (const [index, { style }] of [...this.behind.keys()].entries())
      style.clipPath = holes[index] as string;
  }
}
