import type { Logger } from 'pino';
import type { Config } from '../../config/schema.ts';
import type { Fault } from '../../http/fault.ts';
import type { AccessContext } from '../context.ts';
import type { Counters } from '../counters/counters.ts';
import type { LoginCookies } from '../form-login/cookies.ts';
import type { OpenSockets } from '../session/open-sockets.ts';
import type { Sealer } from '../session/seal.ts';
import type { SourceProblem } from '../sources/source.ts';
import type { Session } from '../user.ts';
import type { UserCookies } from '../user-cookies.ts';
import type { Hosts } from './requests.ts';

/** How visitors come to be known. Any method may throw a Fault. */
export interface SignIn {
  readonly canSignIn: boolean;
  readonly canSignOut: boolean;
  /** Fills in who the visitor is. Unless that is `needed`, a source that fails leaves them anonymous. */
  identify(context: AccessContext, needed: boolean): Promise<void>;
  /** For an anonymous visitor who needs to sign in. */
  challenge(context: AccessContext): GateReply;
  /** A GET of the sign-in address, or a POST of `form` to it. */
  enter(context: AccessContext, form: URLSearchParams | undefined): Promise<GateReply>;
  /** Ends the visitor's session, and says where they go next. */
  signOut(context: AccessContext): Promise<GateRedirect>;
  /** A GET of the sign-out address. */
  leave(context: AccessContext): Promise<GateReply>;
  /** Where the gateway keeps the session: that session as it is now, or undefined once it has ended. */
  follow?(session: Session): Promise<Session | undefined>;
  problems(): Promise<SourceProblem[]>;
}

export interface SignInParts {
  config: Config;
  hosts: Hosts;
  sealer: Sealer;
  userCookies: UserCookies;
  loginCookies: LoginCookies;
  counters: Counters;
  sockets: OpenSockets;
  log: Logger;
}

export interface GateRedirect {
  status: 302 | 303;
  location: string;
}

/** One of the theme's two pages for signing in and out. */
export interface SignInPage {
  status: number;
  template: 'sign-in' | 'sign-out';
  /** `problem` is the key of a message. */
  scope: { rd?: string; username?: string; problem?: string; form?: boolean; minutes?: number };
  /** For the log line, and for its headers. */
  fault?: Fault;
  headers?: Record<string, string>;
}

/** The theme's account page. */
export interface AccountPage extends Omit<SignInPage, 'template' | 'scope'> {
  template: 'account-page';
  scope: {
    logins: { app: string; title: string; name: string }[];
    /** The account pages of the site's other host names that may have remembered logins. */
    otherHosts: { name: string; href: string }[];
    canChangePassword: boolean;
    /** Where the password is changed, if not here. */
    passwordUrl: string | undefined;
    changed: boolean;
    problem: string | undefined;
    minutes: number | undefined;
    shortest: number;
  };
}

/** A page that only runs a script, with no theme and no frame. */
export interface ScriptPage {
  html: string;
  /** The Content-Security-Policy that lets the script run. */
  policy: string;
}

/** What the gateway sends in place of what was asked for, unless that is an error page. */
export type GateReply = GateRedirect | SignInPage | AccountPage | ScriptPage;

export const SIGN_OUT_PAGE: Readonly<SignInPage> = { status: 200, template: 'sign-out', scope: {} };

export function seeOther(location: string): GateRedirect {
  return { status: 303, location };
}
