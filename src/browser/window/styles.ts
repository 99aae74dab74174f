/** Questions about an element's computed style. */
import { getComputedStyle } from './natives.ts';

/** Each makes a box the containing block of the fixed boxes in it, unless it is `none`. */
const EFFECTS = ['transform', 'translate', 'rotate', 'scale', 'perspective', 'filter', 'backdrop-filter'];

const computedStyleMap: Element['computedStyleMap'] | undefined = Element.prototype.computedStyleMap;

/** A computed value. The typed map gives `auto` and percentages as they are, and forces no layout. */
export function computed(element: Element, name: string): string {
  return `${computedStyleMap?.call(element).get(name) ?? getComputedStyle(element).getPropertyValue(name)}`;
}

/** Whether this element is the containing block of the fixed boxes inside it. */
export function holdsFixed(element: Element): boolean {
  const style = getComputedStyle(element);
  return (
    EFFECTS.some((name) => CSS.supports(name, 'none') && !/^(none)?$/.test(computed(element, name))) ||
    /paint|layout|strict|content/.test(style.contain) ||
    /transform|translate|rotate|scale|perspective|filter/.test(style.willChange) ||
    style.contentVisibility === 'auto' ||
    style.transformStyle === 'preserve-3d'
  );
}
