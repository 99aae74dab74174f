/** Takes a page away once its user has signed out or been replaced: in another tab, or when Back returns to it. */
import { GUEST_COOKIE, USER_COOKIE } from '../../http/cookie-names.ts';
import { SIGN_OUT } from '../../http/session-signals.ts';
import { guarded } from '../intercept.ts';
import { rootElement } from '../natives.ts';
import { POLL_MS, readCookie } from './cookies.ts';

/** The tab that signs out may still be on its way through other hosts, and a navigation would cut that short. */
const PATIENCE_MS = 10_000;

/** Must run before the app's view of cookies and storage is set up. */
export function watchForSignOut(): void {
  if (top !== self) return;
  const user = readCookie(USER_COOKIE);
  const guest = readCookie(GUEST_COOKIE);

  const leave = (to: string, delay: number): void => {
    rootElement().replaceChildren();
    // The frame's shadow root went with the body, but the app's scripts may write a new one.
    rootElement().style.setProperty('display', 'none', 'important');
    setTimeout(() => location.replace(to), delay);
  };
  /** A page that is open stays when its session merely expires, so that nothing typed into it is lost. */
  const check = guarded((delay: number, restored?: boolean) => {
    const now = readCookie(USER_COOKIE);
    // Goes to the sign-out page, since this address may be an action, or lead to a provider that signs in again.
    if (readCookie(GUEST_COOKIE) !== guest || (user && now && now !== user)) leave(SIGN_OUT, delay);
    else if (restored && user && !now) leave(location.href.split('#')[0] as string, 0);
  });
  addEventListener('pageshow', (event) => event.persisted && check(0, true), true);
  addEventListener('visibilitychange', () => document.hidden || check(0), true);
  if (user) setInterval(() => check(PATIENCE_MS), POLL_MS);

  // A service worker would answer the next user from these caches, which know nothing of cookies.
  if (!self.caches) return;
  const last = localStorage.getItem(USER_COOKIE);
  const present = user ?? guest ?? null;
  if (last === present) return;
  if (present) localStorage.setItem(USER_COOKIE, present);
  else localStorage.removeItem(USER_COOKIE);
  if (last) void caches.keys().then((names) => names.map((name) => caches.delete(name)));
}
