/** The size of the app's page, as it would be alone. */
import { bodyElement, scrollHeight, scrollWidth } from './natives.ts';

export function appWidth(): number {
  const body = bodyElement();
  return body ? scrollWidth(body) : 0;
}

export function appHeight(): number {
  const body = bodyElement();
  return body ? scrollHeight(body) : 0;
}
