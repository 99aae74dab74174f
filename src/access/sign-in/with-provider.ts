import { Fault } from '../../proxy/fault.ts';
import type { Admission } from '../admission.ts';
import type { Answer } from '../answer.ts';
import { locationOf, SIGN_IN } from '../hosts.ts';
import { randomId } from '../session/seal.ts';
import type { Checks, Oidc } from '../sources/oidc.ts';
import type { Account } from '../sources/source.ts';
import { Journeys } from './journeys.ts';
import { queryOf } from './requests.ts';
import { SessionSignIn } from './with-session.ts';

function unavailable(cause: unknown): never {
  throw new Fault('sign-in-unavailable', { cause });
}

/** Signing in at an OpenID provider, which sends the browser back to the sign-in address. */
export class ProviderSignIn extends SessionSignIn<Oidc> {
  protected readonly takesBasic = false;
  private readonly journeys = new Journeys<{ back: string; checks: Checks }>(this.parts.sealer);

  protected async authenticate(admission: Admission, back: URL): Promise<Answer> {
    const { origin } = admission.visit;
    const state = queryOf(admission.visit).get('state');
    if (state !== null) return this.arrive(admission, state);
    const checks = { verifier: randomId() + randomId(), nonce: randomId() };
    const id = this.journeys.begin(admission, { back: back.href, checks });
    const location = await this.source.signInUrl(origin.href + SIGN_IN, id, checks).catch(unavailable);
    return { status: 302, location };
  }

  protected override async lastStop(account: Account | undefined, landing: string): Promise<string> {
    return (await this.source.signOutUrl(account, landing).catch(unavailable)) ?? landing;
  }

  private async arrive(admission: Admission, state: string): Promise<Answer> {
    const { origin, target } = admission.visit;
    const journey = this.journeys.finish(admission, state);
    if (!journey) return this.failure('this browser did not begin that sign-in, or began it too long ago');
    const back = new URL(journey.back);
    const arrival = new URL(origin.href + target);
    const account = await this.source.finish(arrival, state, journey.checks).catch(unavailable);
    if (account) return this.welcome(admission, account, back);
    const reason = arrival.searchParams.get('error')?.slice(0, 64);
    return this.failure(`the OpenID provider refused: ${reason}`, locationOf(back, origin));
  }
}
