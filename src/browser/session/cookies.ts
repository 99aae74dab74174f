/** The gateway's own cookies, which the app's view of `document.cookie` leaves out. */
import { nativeGetter, nativeMethod } from '../intercept.ts';

/** How often a page looks at them. Not every browser has an event for a change. */
export const POLL_MS = 1000;

const cookiesOf = nativeGetter(Document.prototype, 'cookie');
const setCookie = nativeMethod(
  Object.getOwnPropertyDescriptor(Document.prototype, 'cookie')?.set as (line: string) => void,
);

export function readCookie(name: string): string | undefined {
  return RegExp(`${name}=(\\w*)`).exec(cookiesOf(document))?.[1];
}

export function writeCookie(name: string, value: string, path: string, seconds: number): void {
  setCookie(document, `${name}=${value}; Path=${path}; Max-Age=${seconds}; SameSite=Strict`);
  // Reading waits until the browser has stored it, so that the next request cannot overtake it.
  cookiesOf(document);
}
