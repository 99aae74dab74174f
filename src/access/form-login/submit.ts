/** Fills in an app's login form as a person would, and finds out what came of it. */

import { setTimeout as sleep } from 'node:timers/promises';
import type { Credentials } from '../identity-headers.ts';
import type { ChosenForm, LoginClient, LoginPage } from './client.ts';
import { fill, showsForm } from './forms.ts';

export interface LoginResult {
  /** `unsent` is a login that stopped before the password. */
  result: 'accepted' | 'refused' | 'unsure' | 'unsent';
  /** What was seen, for the log. */
  seen: string;
  /** Where the last form led. */
  landing: LoginPage;
}

/** Some apps, phpBB among them, take a form that comes back in the second of its issue for a robot's. */
const TYPING_MS = 1100;
/** Addresses and ids stay English in any translation. */
const LOGOUT = /<(?:a|form|input|button|li)\s[^<>]{0,500}?(?:log|sign)[_-]?(?:out|off)/gi;

function logoutsIn({ body }: LoginPage): number {
  return body.toString('latin1').match(LOGOUT)?.length ?? 0;
}

/** The name under which the app knows this client, by `identity.whoami`. What a stranger is shown too is no name. */
export async function loggedInAs(client: LoginClient): Promise<string | undefined> {
  const whoami = client.target.app.identity?.whoami;
  const [name, another] = whoami ? await client.names(whoami) : [];
  if (!whoami || name === undefined || another !== undefined) return undefined;
  if ((await client.anonymous().names(whoami)).includes(name)) return undefined;
  client.named = true;
  return name;
}

/** Whether it proves anything that `whoami` finds no name. */
function whoamiDecides({ target }: LoginClient): boolean {
  const whoami = target.app.identity?.whoami;
  return whoami !== undefined && !whoami.mayNotFit;
}

function isFrameset({ body }: LoginPage): boolean {
  return /<frameset\b/i.test(body.toString('latin1'));
}

export async function compareWithStranger(
  client: LoginClient,
  fingerprint: string,
  page: LoginPage,
): Promise<'accepted' | 'refused' | 'unsure'> {
  const forStrangers = await client.anonymous().open(page.url);
  if (logoutsIn(page) > logoutsIn(forStrangers)) return 'accepted';
  if (await showsForm(page, fingerprint)) return 'refused';
  // The logout link is then in one of the frames.
  if (isFrameset(page) && !isFrameset(forStrangers)) return 'accepted';
  return (await showsForm(forStrangers, fingerprint)) ? 'accepted' : 'unsure';
}

/**
 * Whether an app took a password. Without `whoami` that is a guess: failures come with 200, 401 and 403, and some
 * apps show the form to members, while others leave it out of their error page. The login page is not asked for
 * again, because in some apps that logs out.
 */
async function judgeLogin(
  client: LoginClient,
  fingerprint: string,
  before: LoginPage,
  landing: LoginPage,
): Promise<LoginResult> {
  const outcome = (result: LoginResult['result'], seen: string): LoginResult => ({ result, seen, landing });
  const again = await showsForm(landing, fingerprint);
  const answer = `the app answered ${landing.status}${again ? ' with its login form again' : ''}`;
  const name = await loggedInAs(client);
  if (name !== undefined) return outcome('accepted', `whoami found "${name}"`);
  if (whoamiDecides(client)) return outcome('refused', `${answer}, and whoami found no member's name`);
  if (landing.status >= 400) return outcome('refused', answer);
  if (logoutsIn(landing) > logoutsIn(before)) return outcome('accepted', 'the app offered a logout');
  if (again) return outcome('refused', answer);
  const page =
    landing.redirected && client.reaches(landing.url) ? landing : await client.open(client.address());
  const result = await compareWithStranger(client, fingerprint, page);
  const seen = {
    accepted: "the app's page differs from a stranger's",
    refused: `${answer}, and still shows its login form at ${page.url.pathname}`,
    unsure: `${answer}, and nothing shows whether that is a login: set identity.whoami`,
  };
  return outcome(result, seen[result]);
}

/** Whether the client has a member's session now. Without `whoami`, its home page is compared with a stranger's. */
export async function isLoggedIn(client: LoginClient, fingerprint: string): Promise<boolean> {
  if ((await loggedInAs(client)) !== undefined) return true;
  if (whoamiDecides(client)) return false;
  return (await compareWithStranger(client, fingerprint, await client.open(client.address()))) === 'accepted';
}

/** The password is posted once at most. */
export async function submitLogin(
  client: LoginClient,
  page: LoginPage,
  first: ChosenForm,
  credentials: Credentials,
): Promise<LoginResult> {
  async function post({ form, action }: ChosenForm, from: LoginPage): Promise<LoginPage> {
    await sleep(TYPING_MS);
    const landing = await client.open(action, { body: fill(form, credentials), referer: from.url });
    if (landing.status >= 500) throw new Error(`it answers the form with ${landing.status}`);
    return landing;
  }

  const landing = await post(first, page);
  if (first.form.asksPassword) return judgeLogin(client, first.form.fingerprint, page, landing);
  const second = await client.choose(landing);
  if (typeof second === 'string' || !second.form.asksPassword) {
    const reason = typeof second === 'string' ? second : 'it asks for a name again';
    return { result: 'unsent', seen: `after the name, ${reason}`, landing };
  }
  const last = await post(second, landing);
  const { form } = (await showsForm(last, first.form.fingerprint)) ? first : second;
  return judgeLogin(client, form.fingerprint, page, last);
}
