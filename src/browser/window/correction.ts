/**
 * Changes a box's style without touching the app's DOM: by animations that have ended and keep their last frame.
 * They need no CSP source, and one that adds goes on adding to whatever the app sets or animates.
 */
import * as native from './natives.ts';
import { onScreen, type Shifts } from './shifts.ts';
import { inlineStyle, valuesOf } from './styles.ts';

const ours = new WeakSet<Animation>();

export function isOwnAnimation(animation: Animation): boolean {
  return ours.has(animation);
}

export function camelCase(name: string): string {
  if (name.startsWith('--')) return name;
  return name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
}

/** Returns a function that undoes it. */
export function holdStyle(
  element: Element,
  values: Record<string, string>,
  options: KeyframeAnimationOptions = {},
): () => void {
  const entries = Object.entries(values);
  if (entries.length === 0) return () => {};
  const frame = Object.fromEntries(entries.map(([name, value]) => [camelCase(name), value]));
  const animation = native.animate(element, [frame, frame], { ...options, fill: 'both' });
  animation.persist();
  ours.add(animation);
  return () => animation.cancel();
}

function transitionsOf(element: Element, name: string): Animation[] {
  return native.getAnimations(element).filter((one) => (one as CSSTransition).transitionProperty === name);
}

/** Sets an inline declaration at once, whatever transition the app has for it. */
function setInline(element: Element, name: string, value: string, priority: string): void {
  inlineStyle(element).setProperty(name, value, priority);
  for (const transition of transitionsOf(element, name)) transition.cancel();
}

export class Correction {
  readonly shifts: Shifts;
  private readonly element: Element;
  private readonly undoSteps: (() => void)[];

  constructor(element: Element, shifts: Shifts, pseudoElement: string | null = null) {
    this.element = element;
    this.shifts = shifts;
    // Without the percentage, Firefox clamps a negative size to zero before it adds it.
    const sums = Object.entries(shifts.added).map(([name, px]) => [name, `calc(0% + ${onScreen(px)})`]);
    this.undoSteps = [
      holdStyle(element, shifts.replaced, { pseudoElement }),
      holdStyle(element, Object.fromEntries(sums), { pseudoElement, composite: 'add' }),
    ];
  }

  /**
   * Animations lose to the app's `!important`, and only an inline declaration wins. `before` has the values from
   * before this correction: one that has not changed since was overruled.
   */
  enforce(before: Map<string, string>): void {
    const { element } = this;
    const value = valuesOf(element);
    for (const [name, pixels] of Object.entries(this.shifts.added)) {
      if (value(name) !== before.get(name) || transitionsOf(element, name).length > 0) continue;
      const style = inlineStyle(element);
      const own = style.getPropertyValue(name);
      const priority = style.getPropertyPriority(name);
      setInline(element, name, `calc(${before.get(name)} + ${onScreen(pixels)})`, 'important');
      const written = style.getPropertyValue(name);
      this.undoSteps.push(() => {
        if (style.getPropertyValue(name) === written) setInline(element, name, own, priority);
      });
    }
  }

  undo(): void {
    for (const step of this.undoSteps) step();
  }
}
