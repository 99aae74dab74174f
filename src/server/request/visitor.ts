import type { App } from '../../config/apps.ts';
import type { CookieNaming } from '../../http/cookie-names.ts';

/** What the rest of a request needs to know of who is asking. */
export interface Visitor {
  /** The names under which this visitor's browser holds an app's cookies. */
  cookieNaming(app: App): CookieNaming;
}

/** Anyone, on a site with no sign-in. */
export const ANYONE: Visitor = { cookieNaming: (app) => app };
