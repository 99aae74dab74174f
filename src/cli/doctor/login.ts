/** What `doctor` says of `identity.form`. It posts nothing unless it is given an account. */

import { LoginClient, loginAddress, reasonOf } from '../../access/form-login/client.ts';
import { selectorsFor, showsForm, textsIn } from '../../access/form-login/forms.ts';
import { loggedInAs, submitLogin } from '../../access/form-login/submit.ts';
import type { Credentials } from '../../access/identity-headers.ts';
import type { Whoami } from '../../config/access-schema.ts';
import type { App } from '../../config/apps.ts';
import { ConfigError } from '../../http/errors.ts';
import { HeaderList } from '../../http/header-list.ts';
import { LOCAL_ORIGIN, parseOrigin } from '../../http/url.ts';
import { ownVisit } from '../../http/visit.ts';
import type { InProcessGateway } from '../in-process.ts';
import { readPassword } from '../password-prompt.ts';
import { forApp, type Observation } from './findings.ts';

export async function passwordOf(name: string): Promise<string> {
  const password = await readPassword(`Password of ${name}: `);
  if (!password) throw new ConfigError('--user needs a password.');
  return password;
}

/** A place on the home page that has the name for this client, and nothing for a stranger. */
async function suggestWhoami(client: LoginClient, name: string): Promise<Whoami | undefined> {
  const page = await client.open(client.address());
  const forStrangers = await client.anonymous().open(client.address());
  for (const selector of await selectorsFor(page, name))
    if ((await textsIn(forStrangers, selector)).length === 0) return { path: '/', name: selector };
  return undefined;
}

async function checkLogout(client: LoginClient, fingerprint: string): Promise<Observation> {
  const { app } = client.target;
  const { named } = client;
  const fix = `Set apps.${app.name}.identity.signOutPath to match the app's logout link.`;
  if (!(await client.logOut()))
    return { kind: 'logout', message: 'No link matches signOutPath, so no logout was tried.', fix };
  const isOut = named
    ? (await loggedInAs(client)) === undefined
    : await showsForm(await client.open(client.address(app.identity?.form)), fingerprint);
  return isOut
    ? { kind: 'logout', message: 'The logout worked.', fix: 'None is needed.' }
    : { kind: 'logout', message: 'The link that matches signOutPath did not log out by itself.', fix };
}

async function* observe(
  client: LoginClient,
  account: Credentials | undefined,
  isSourceOfUsers: boolean,
): AsyncGenerator<Observation> {
  const { app, visit } = client.target;
  const key = `apps.${app.name}.identity`;
  const whoami = app.identity?.whoami;
  const [shown] = whoami ? await client.anonymous().names(whoami) : [];
  if (shown !== undefined) {
    const message = `whoami finds ${JSON.stringify(shown.slice(0, 80))} for a visitor who is not logged in.`;
    yield {
      kind: 'wrong-whoami',
      message,
      fix: `Set ${key}.whoami.name to an element that only members get.`,
    };
  }
  const page = await client.open(loginAddress(app, visit.origin));
  const chosen = await client.choose(page);
  if (typeof chosen === 'string') throw new Error(chosen);
  if (!account) {
    const fields = chosen.form.fields.map((name) => JSON.stringify(name)).join(' and ');
    const message = `At ${visit.target}, the gateway fills in ${fields}, and posts to ${chosen.action.pathname}.`;
    const fix = `No login was tried. To try one, run "pseudoframe doctor ${app.name} --user NAME".`;
    return yield { kind: 'login-form', message, fix };
  }
  const { result, seen } = await submitLogin(client, page, chosen, account);
  const better = client.named ? undefined : await suggestWhoami(client, account.name);
  const settings = better && forApp(app, { identity: { whoami: better } });
  const advice =
    better && `The name is on the home page. Set ${key}.whoami, which tells a login for certain.`;
  if (result !== 'accepted') {
    const fix =
      advice ?? 'Try the same name and password in a browser. A CAPTCHA or a script cannot be filled in.';
    return yield { kind: 'failed-login', message: `As "${account.name}", ${seen}.`, fix, settings };
  }
  if (isSourceOfUsers && !client.named) {
    const message =
      "The app took the login, but whoami finds no member's name, so nobody can sign in to the site.";
    const fix = advice ?? `Set ${key}.whoami to a page and an element that show the member's name.`;
    yield { kind: 'wrong-whoami', message, fix, settings };
  } else
    yield {
      kind: 'login',
      message: `The login worked: ${seen}.`,
      fix: advice ?? 'None is needed.',
      settings,
    };
  yield await checkLogout(client, chosen.form.fingerprint);
}

export async function checkLogin(
  { site, runtime }: InProcessGateway,
  name: string,
  address: URL,
  account: Credentials | undefined,
): Promise<Observation[]> {
  const { directory, router, apps } = site;
  const app = apps.find((one) => one.name === name) as App;
  const origin = parseOrigin(address.protocol === 'https:' ? 'https' : 'http', address.host) ?? LOCAL_ORIGIN;
  const { pathname, search } = loginAddress(app, origin);
  const visit = ownVisit(pathname + search, HeaderList.from(['User-Agent', 'Mozilla/5.0 Pseudoframe']), {
    origin,
  });
  const client = new LoginClient({ app, fetch: runtime.fetchOf(app), directory, router, visit }, undefined);
  const observations: Observation[] = [];
  try {
    for await (const one of observe(client, account, site.config.signIn?.app === name))
      observations.push(one);
  } catch (error) {
    const message = `No login form can be used at ${visit.target}: ${reasonOf(error)}`;
    const fix = `Set apps.${name}.identity.form to the page that shows the app's login form.`;
    observations.push({ kind: 'no-login-form', message, fix });
  }
  return observations;
}
