/** The room that the frame takes, in px. It changes when the menu folds. */
export const room = { top: 0, left: 0 };

export type Side = keyof typeof room;

/** Also finds the padding that the app gives `<html>`, which `room.css` adds to the frame's. */
export function measureRoom(): void {
  const root = document.documentElement;
  const style = getComputedStyle(root);
  root.toggleAttribute('data-pseudoframe');
  for (const side of ['top', 'left'] as const) {
    const read = (name: string): number => Number.parseFloat(style.getPropertyValue(name + side)) || 0;
    room[side] = read('--frame-');
    const own = read('padding-');
    if (own !== read('--frame-own-')) root.style.setProperty(`--frame-own-${side}`, `${own}px`);
  }
  root.toggleAttribute('data-pseudoframe');
}

/** Written with the variable, so that it follows a folding menu and vanishes in print. */
export function share(side: Side, factor: number): string {
  return `var(--frame-${side})*${factor}`;
}

/** A room that is part of a longer page. Distances are from the real window's edges, with the page at its top. */
export interface ScrollingRoom {
  top: number;
  right: number;
  /** Negative if the app's window reaches below the fold. */
  bottom: number;
  left: number;
  /** How much of the top stays covered when the page has scrolled. */
  pinnedTop: number;
}

/** Takes the place of the theme's variables. */
export function setRoom(next: ScrollingRoom): void {
  for (const side of ['top', 'left'] as const) {
    document.documentElement.style.setProperty(`--frame-${side}`, `${next[side]}px`);
  }
}
