import { hashSync } from 'bcryptjs';
import { forum } from './gateway.ts';
import { NAVIGATION, send } from './http.ts';

export const SECRET = 'a-secret-of-thirty-two-characters-or-more';
export const SIGN_IN = '/_pseudoframe/sign-in';
export const SIGN_OUT = '/_pseudoframe/sign-out';
export const USERS = {
  users: ['alice', 'bob'].map((name) => `${name}:${hashSync(`${name}-password`, 4)}\n`).join(''),
  groups: 'editors: alice\nothers: alice bob\n',
};
export const HTPASSWD = { secret: SECRET, htpasswd: { file: 'users', groups: 'groups' } };

/** The forum of `forum`, behind a sign-in for alice and bob. */
export const guardedForum = (answer?, app = {}, settings = {}, files = {}) =>
  forum(answer, app, { ...settings, signIn: { ...HTPASSWD, ...settings.signIn } }, { ...USERS, ...files });

/** A visitor who keeps cookies, for one host name. */
export function visitor(url, always = {}) {
  const jar = new Map();
  const cookie = () => [...jar].map((pair) => pair.join('=')).join('; ');
  async function ask(path, { headers, ...options } = {}) {
    const reply = await send(url, path, {
      ...options,
      headers: { ...always, ...(jar.size && { cookie: cookie() }), ...headers },
    });
    for (const line of reply.headers['set-cookie'] ?? []) {
      const [, name, value] = /^([^=]*)=([^;]*)/.exec(line);
      if (/max-age=0|expires=thu, 01.jan.1970/i.test(line)) jar.delete(name);
      else jar.set(name, value);
    }
    return reply;
  }
  const post = (path, fields = {}, headers = {}) =>
    ask(path, {
      method: 'POST',
      body: new URLSearchParams(fields).toString(),
      headers: { ...NAVIGATION, 'content-type': 'application/x-www-form-urlencoded', ...headers },
    });
  return {
    jar,
    cookie,
    ask,
    post,
    visit: (path, headers = {}) => ask(path, { headers: { ...NAVIGATION, ...headers } }),
    signIn: (username, password = `${username}-password`, rd = '/') =>
      post(SIGN_IN, { username, password, rd }),
  };
}

export async function signedIn({ url }, name = 'alice') {
  const one = visitor(url);
  await one.signIn(name);
  return one;
}
