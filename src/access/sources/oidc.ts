import type { Configuration, TokenEndpointResponse } from 'openid-client';
import { messageOf } from '../../config/error.ts';
import { isRecord } from '../../config/load.ts';
import type { SourceConfig } from '../../config/sign-in-schema.ts';
import { userFrom } from '../user.ts';
import { type Account, PATIENCE_MS, type SessionSource, type Trouble, warning } from './source.ts';

type Library = typeof import('openid-client');
type Claims = Record<string, unknown>;

/** What the browser keeps while it is at the provider, so that only it can finish what it began. */
export interface Checks {
  verifier: string;
  nonce: string;
}

/** A name with dots may be a claim of its own, such as a URL, or a path, such as `realm_access.roles`. */
function claimAt(claims: Claims, name: string): unknown {
  return (
    claims[name] ?? name.split('.').reduce<unknown>((at, key) => (isRecord(at) ? at[key] : undefined), claims)
  );
}

function textOf(claim: unknown): string | undefined {
  return typeof claim === 'string' || typeof claim === 'number' ? String(claim) : undefined;
}

/** The library's errors carry whole replies, tokens included. Only their words go on. */
function plainly(error: unknown): Error {
  const code = isRecord(error) && typeof error.error === 'string' ? ` (${error.error.slice(0, 64)})` : '';
  const cause = error instanceof Error && error.cause instanceof Error ? `: ${error.cause.message}` : '';
  return new Error(`the OpenID provider: ${messageOf(error)}${code}${cause}`);
}

/** The provider has answered, and its answer is no. */
function isRefusal(error: unknown, library: Library): boolean {
  if (error instanceof library.AuthorizationResponseError) return true;
  if (error instanceof library.ResponseBodyError) return error.error === 'invalid_grant';
  const reply =
    error instanceof library.WWWAuthenticateChallengeError ? error.response : (error as Error).cause;
  return reply instanceof Response && reply.status === 401;
}

/** The authorization code flow of OpenID Connect, with PKCE. */
export class Oidc implements SessionSource {
  private readonly config: SourceConfig<'oidc'>;
  private readonly named: string[];
  private discovered: Promise<[Library, Configuration]> | undefined;

  constructor(config: SourceConfig<'oidc'>, named: string[]) {
    this.config = config;
    this.named = named;
  }

  async signInUrl(callback: string, state: string, { verifier, nonce }: Checks): Promise<string> {
    const [library, provider] = await this.provider();
    const offered = provider.serverMetadata().scopes_supported ?? [];
    const scopes = this.config.scopes ?? ['profile', 'email', ...offered.filter((one) => one === 'groups')];
    return library.buildAuthorizationUrl(provider, {
      redirect_uri: callback,
      scope: [...new Set(['openid', ...scopes])].join(' '),
      code_challenge: await library.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
      state,
      nonce,
      // OpenID Connect Core 11: without it, the provider ignores that scope.
      ...(scopes.includes('offline_access') && { prompt: 'consent' }),
    }).href;
  }

  /** `arrival` is the address to which the provider sent the browser back. Undefined if it refused. */
  async finish(arrival: URL, state: string, { verifier, nonce }: Checks): Promise<Account | undefined> {
    const [library, provider] = await this.provider();
    try {
      const expected = { pkceCodeVerifier: verifier, expectedNonce: nonce, expectedState: state };
      const tokens = await library.authorizationCodeGrant(provider, arrival, expected);
      return await this.account(tokens, tokens.claims() ?? {}, {});
    } catch (error) {
      if (error instanceof library.AuthorizationResponseError) return undefined;
      throw plainly(error);
    }
  }

  /** The access token comes first: a refresh token may work only once, and another copy may be using it. */
  async recheck({ user, proof = {} }: Account): Promise<Account | undefined> {
    const [library, provider] = await this.provider();
    const { accessToken, refreshToken, sub } = proof;
    const unlessRefused = (error: unknown): undefined => {
      if (!isRefusal(error, library)) throw plainly(error);
    };
    if (accessToken && provider.serverMetadata().userinfo_endpoint) {
      const claims = await library
        .fetchUserInfo(provider, String(accessToken), String(sub))
        .catch(unlessRefused);
      if (claims) {
        // Some providers name groups in the ID token alone.
        const groups = proof.groupsInToken ? user.groups : this.groupsIn(claims);
        return { user: { ...user, groups }, proof };
      }
    }
    if (!refreshToken) return undefined;
    const renewed = await library
      .refreshTokenGrant(provider, String(refreshToken))
      .then((tokens) => this.account(tokens, { ...tokens.claims(), sub }, proof))
      .catch(unlessRefused);
    return renewed;
  }

  /** Undefined if the provider has no way to end its session. */
  async signOutUrl(account: Account | undefined, landing: string): Promise<string | undefined> {
    const [library, provider] = await this.provider();
    if (!provider.serverMetadata().end_session_endpoint) return undefined;
    const token = account?.proof?.idToken;
    const hint = token ? { id_token_hint: String(token) } : undefined;
    return library.buildEndSessionUrl(provider, { post_logout_redirect_uri: landing, ...hint }).href;
  }

  problems(): Promise<Trouble[]> {
    return this.provider().then(
      () => [],
      (error: unknown) => [warning(messageOf(error))],
    );
  }

  private groupsIn(claims: Claims): string[] {
    const held = [claimAt(claims, this.config.claims.groups)].flat().map((one) => textOf(one)?.normalize());
    return this.named.filter((group) => held.includes(group));
  }

  private async account(
    tokens: TokenEndpointResponse,
    inToken: Claims,
    earlier: NonNullable<Account['proof']>,
  ): Promise<Account> {
    const [library, provider] = await this.provider();
    const names = this.config.claims;
    const sub = String(inToken.sub);
    const asked = provider.serverMetadata().userinfo_endpoint
      ? await library.fetchUserInfo(provider, tokens.access_token, sub)
      : {};
    const claims: Claims = { ...inToken, ...asked };
    // Anyone can claim an address that nobody has checked.
    if (claims.email_verified === false) claims.email = undefined;
    const user = userFrom({
      name: textOf(names.user ? claimAt(claims, names.user) : (claims.preferred_username ?? sub)),
      displayName: textOf(claimAt(claims, names.name)),
      email: textOf(claimAt(claims, names.email)),
      groups: this.groupsIn(claims),
    });
    if (!user) throw new Error(`it gave no usable "${names.user ?? 'preferred_username'}" claim`);
    const groupsInToken =
      claimAt(asked, names.groups) === undefined && claimAt(inToken, names.groups) !== undefined;
    // In the order in which they are given up if the cookie is too large.
    const proof = {
      idToken: tokens.id_token ?? earlier.idToken,
      accessToken: tokens.access_token,
      refreshToken: tokens.refresh_token ?? earlier.refreshToken,
      groupsInToken: groupsInToken ? 1 : undefined,
      sub,
    };
    return { user, proof };
  }

  /** A failure is not remembered, so a provider that was down at the start is found later. */
  private provider(): Promise<[Library, Configuration]> {
    this.discovered ??= this.discover().catch((error: unknown) => {
      this.discovered = undefined;
      throw plainly(error);
    });
    return this.discovered;
  }

  private async discover(): Promise<[Library, Configuration]> {
    const library = await import('openid-client');
    const { issuer, clientId, clientSecret } = this.config;
    const basic = library.ClientSecretBasic(clientSecret);
    const post = library.ClientSecretPost(clientSecret);
    // Basic is the default of the specification, and posting is the library's.
    const authenticate: typeof basic = (server, ...rest) =>
      (server.token_endpoint_auth_methods_supported?.includes('client_secret_basic') === false
        ? post
        : basic)(server, ...rest);
    const provider = await library.discovery(
      new URL(issuer),
      clientId,
      clientSecret,
      clientSecret === undefined ? library.None() : authenticate,
      { timeout: PATIENCE_MS / 1000, execute: /^http:/i.test(issuer) ? [library.allowInsecureRequests] : [] },
    );
    return [library, provider];
  }
}
