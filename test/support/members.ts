import { randomUUID } from 'node:crypto';
import { onTestFinished, vi } from 'vitest';

export const FIELDS = '<input name=u><input type=password name=p>';
export const WHOAMI = { path: '/me', name: '#me b' };
export const IDENTITY = { form: '/login', signOutPath: '/logout', whoami: WHOAMI };

/**
 * An app with members. Like phpBB, it refuses a form in the second of its issue if it is `slow`, and ties a session
 * to the browser. `state` may be changed while it runs.
 */
export function membersApp(options = {}) {
  const state = {
    passwords: { alice: 'alice-password', bob: 'bob-password' },
    fields: FIELDS,
    extra: '',
    status: 200,
    sessions: new Map(),
    posted: [],
    /** What `/write` shows, and what has been posted to `/save`. */
    editor: '',
    saved: [],
    revision: 1,
    ...options,
  };
  const second = () => Math.floor(performance.now() / 1000);
  function answer(req, res, body) {
    const { pathname, searchParams } = new URL(req.url, 'http://app');
    const sid = /(?:^|; )sid=([^;]*)/.exec(req.headers.cookie ?? '')?.[1];
    const session = state.sessions.get(sid);
    const name = session?.browser === req.headers['user-agent'] ? session?.name : undefined;
    const page = (html, status = 200) =>
      res
        .writeHead(status, { 'content-type': 'text/html; charset=utf-8' })
        .end(`<!DOCTYPE html><body>${html}`);
    const home = (cookie?) =>
      res.writeHead(302, { location: '/', ...(cookie && { 'set-cookie': cookie }) }).end();
    const start = (member) => {
      const id = state.keepsCookie ? sid : randomUUID();
      state.sessions.set(id, { name: member, browser: req.headers['user-agent'] });
      return state.keepsCookie ? undefined : `sid=${id}; Path=/; HttpOnly`;
    };
    const form = `<form method=post action=/login><input type=hidden name=t value=${second()}>${state.fields}</form>`;
    if (pathname === '/write')
      return page(state.editor.replace('TOKEN', sid).replace('REVISION', state.revision));
    if (pathname === '/save') {
      if (name || state.guestsMayPost) state.saved.push({ name, body });
      if (name || state.guestsMayPost) return page('Saved');
      return state.redirectsGuests ? res.writeHead(302, { location: '/login' }).end() : page(form);
    }
    if (req.method === 'POST') {
      const sent = Object.fromEntries(new URLSearchParams(`${body}`));
      state.posted.push(sent);
      const hasty = state.slow && Number(sent.t) === second();
      const right = sent.p !== undefined && state.passwords[sent.u] === sent.p;
      return right && !hasty && !sent.decoy ? home(start(sent.u)) : page(form);
    }
    if (
      name &&
      ((pathname === '/logout' && searchParams.get('token') === sid) ||
        (pathname === '/login' && state.loginLogsOut))
    ) {
      state.sessions.delete(sid);
      return home();
    }
    if (!sid) res.setHeader('set-cookie', `sid=${randomUUID()}; Path=/; HttpOnly`);
    if (pathname === '/login') return name ? home() : page(state.wrap?.(form) ?? form);
    if (name && state.rotates && pathname === '/me') {
      state.sessions.delete(sid);
      res.setHeader('set-cookie', start(name));
    }
    const who = name
      ? `<p id=me><b>${name}</b> <a href="/logout?token=${sid}">Leave</a></p>Inside${state.forMembers ?? ''}`
      : 'Guest';
    page(who + state.extra, pathname === '/me' ? state.status : 200);
  }
  return { answer, state };
}

/** Moves the date on, for the rest of the test. */
export function later(milliseconds) {
  const now = Date.now() + milliseconds;
  vi.useRealTimers();
  vi.useFakeTimers({ toFake: ['Date'], now });
  onTestFinished(() => void vi.useRealTimers());
}
