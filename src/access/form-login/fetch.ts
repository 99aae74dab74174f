/** The layer of an app's `fetch` that logs a user in to it, and ends the site's session at its logout address. */

import type { App } from '../../config/apps.ts';
import { codingOf, decodeStart } from '../../http/decompression.ts';
import { Fault } from '../../http/fault.ts';
import { mediaTypeOf } from '../../http/media-type.ts';
import { matchesPath } from '../../http/path-patterns.ts';
import { EMPTY, type Reply } from '../../http/reply.ts';
import { SIGN_OUT } from '../../http/session-signals.ts';
import { header, type Visit } from '../../http/visit.ts';
import type { AppFetch, AppReply, AppRequest } from '../../proxy/fetch.ts';
import type { Router } from '../../proxy/router.ts';
import type { Directory } from '../../rewrite/url-map.ts';
import { AccessContext } from '../context.ts';
import type { Gate } from '../gate.ts';
import { needsLoginCheck, noteUnsaved } from '../posts.ts';
import { isSameOrigin, locationOf } from '../sign-in/requests.ts';
import { type GateRedirect, seeOther } from '../sign-in/sign-in.ts';
import { AppSignIn } from '../sign-in/with-app.ts';
import { LONGEST_PAGE, type LoginTarget, loginAddress } from './client.ts';
import type { FormLogin, LoginState } from './form-login.ts';
import { showsForm } from './forms.ts';

export interface AppLoginOptions {
  gate: Gate;
  directory: Directory;
  router: Router;
  redirect(request: AppRequest, to: GateRedirect): Reply;
}

/** A page that is written bit by bit is held no longer. A login page is written at once. */
const LONGEST_HOLD_MS = 200;

/** Holds a page back until it is known whether it shows the app's login form. */
async function showsLoginForm(
  { status, headers, body }: Reply,
  fingerprint: string | undefined,
): Promise<boolean> {
  const isRedirect = status >= 300 && status < 400;
  if (fingerprint === undefined || isRedirect || !mediaTypeOf(headers).includes('html')) return false;
  const start = await body.peek(LONGEST_PAGE, LONGEST_HOLD_MS);
  const page = (await decodeStart(start, codingOf(headers) ?? null, LONGEST_PAGE)) ?? EMPTY;
  return showsForm({ body: page, type: headers.get('content-type') }, fingerprint);
}

/** Some apps send everyone from their home page to the login page, which logs a member out. */
function leadsHomeToLogin(app: App, { origin, target }: Visit, { status, headers }: Reply): boolean {
  const location = target === `${app.mount}/` && status >= 300 && status < 400 && headers.get('location');
  const home = origin.href + target;
  if (!location || !URL.canParse(location, home)) return false;
  return new URL(location, home).href === loginAddress(app, origin).href;
}

/** An image, a stylesheet or a prefetch, which a browser asks for without anyone's wish. */
function isPassive({ method, purpose, reader, headers }: Visit): boolean {
  if (method !== 'GET' && method !== 'HEAD') return false;
  if (/prefetch/.test(header(headers, 'sec-purpose') ?? header(headers, 'purpose') ?? '')) return true;
  const byScript = reader === 'script' || headers['sec-fetch-dest'] === 'empty';
  return (
    purpose === 'fragment' &&
    !byScript &&
    !/xmlhttprequest|fetch/i.test(header(headers, 'x-requested-with') ?? '')
  );
}

export function withAppLogin(app: App, options: AppLoginOptions, next: AppFetch): AppFetch {
  const { gate, redirect } = options;

  /** The app ends its own session, and the visitor is then led on as by the frame's button. */
  async function signOutThrough(request: AppRequest, context: AccessContext): Promise<AppReply> {
    // Anyone who can post an image could otherwise sign its readers out.
    if (isPassive(request.visit))
      throw new Fault('forbidden', { cause: 'signOutPath was asked for as a part of a page' });
    // A link on another site signs nobody out: they are asked.
    if (!isSameOrigin(request.visit)) return redirect(request, seeOther(SIGN_OUT));
    const onward = await gate.signOut(context);
    if (request.visit.purpose !== 'page') return next(request);
    const reply = await next(request).catch(() => undefined);
    reply?.body.cancel();
    for (const line of reply?.headers.getAll('set-cookie') ?? []) context.setCookie(line);
    return redirect(request, onward);
  }

  /** A post is never sent twice, so a login can only come before it. */
  async function postLoggedIn(
    request: AppRequest,
    formLogin: FormLogin,
    state: LoginState,
    target: LoginTarget,
  ): Promise<AppReply> {
    const { context, record } = state;
    if (record?.guest) return formLogin.watchPost(state, record.guest, target, request);
    if (needsLoginCheck(context)) await formLogin.confirmLogin(state, target);
    const reply = await next(request);
    const isForm = request.visit.purpose !== 'fragment';
    if (isForm && (await showsLoginForm(reply, formLogin.recordOf(state)?.fingerprint))) noteUnsaved(context);
    return reply;
  }

  async function fetchLoggedIn(
    request: AppRequest,
    formLogin: FormLogin,
    state: LoginState,
  ): Promise<AppReply> {
    const { visit } = request;
    const target = { ...options, app, fetch: next, visit, visitor: state.context };
    if (visit.method !== 'GET') return postLoggedIn(request, formLogin, state, target);
    // Many apps show a stranger pages with no form, so a session's first page is not waited for.
    const first = state.record && (await next(request));
    const landing =
      first && leadsHomeToLogin(app, visit, first) && (await formLogin.landingOf(state, target));
    if (landing) {
      first.body.cancel();
      return redirect(request, { status: 302, location: locationOf(landing, visit.origin) });
    }
    if (first && !(await showsLoginForm(first, state.record?.fingerprint))) return first;
    const login = await formLogin.logIn(state, target);
    // This page may be the one to which the app has sent a post that it dropped.
    if (first || login?.landing) noteUnsaved(state.context);
    if (!login) return first ?? next(request);
    first?.body.cancel();
    const location = login.landing && locationOf(login.landing, visit.origin);
    if (location === undefined || location === visit.target) return next(request);
    // At its login address, an app may show the form to anyone, or log out. The visitor goes where the login led.
    const { href } = loginAddress(app, visit.origin);
    if (href !== visit.origin.href + visit.target || visit.target === `${app.mount}/`) {
      const reply = await next(request);
      if (!leadsHomeToLogin(app, visit, reply) && !(await showsLoginForm(reply, state.record?.fingerprint)))
        return reply;
      reply.body.cancel();
    }
    return redirect(request, { status: 302, location });
  }

  if (!app.identity) return next;
  const { signOutPath } = app.identity;
  const { signIn } = gate;
  const watched =
    signIn instanceof AppSignIn && gate.sourceApp === app.name
      ? signIn.watch({ app, fetch: next, directory: options.directory, router: options.router }, redirect)
      : undefined;
  return (request) => {
    const { visitor, visit } = request;
    if (!(visitor instanceof AccessContext) || visit.upgrade) return next(request);
    if (visitor.person && matchesPath(signOutPath, visit.target, app.mount))
      return signOutThrough(request, visitor);
    if (watched) return watched(request, visitor);
    const state = gate.formLogin?.stateOf(visitor);
    return state && gate.formLogin ? fetchLoggedIn(request, gate.formLogin, state) : next(request);
  };
}
