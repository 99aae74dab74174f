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
