import type { Client, Entry } from 'ldapts';
import { messageOf } from '../../config/error.ts';
import type { SourceConfig } from '../../config/sign-in-schema.ts';
import { readBytes } from '../../config/text-file.ts';
import { userFrom } from '../user.ts';
import {
  type Account,
  namedAmong,
  PATIENCE_MS,
  type PasswordSource,
  type Trouble,
  warning,
} from './source.ts';

type Library = typeof import('ldapts');

/** What marks a changed password: in Active Directory, and in OpenLDAP with its password policy. */
const PASSWORD_AGES = ['pwdLastSet', 'pwdChangedTime'];
const FACTS = [
  'displayName',
  'cn',
  'mail',
  'memberOf',
  'userAccountControl',
  'nsAccountLock',
  ...PASSWORD_AGES,
];
/** In Active Directory's userAccountControl. */
const ACCOUNT_DISABLED = 2;
/** invalidCredentials; and constraintViolation and unwillingToPerform, as some servers say "locked" (RFC 4511 A.2). */
const REFUSALS = [49, 19, 53];

/** A server spells attribute names its own way. */
function valuesOf(entry: Entry, attribute: string): string[] {
  const key = Object.keys(entry).find((one) => one.toLowerCase() === attribute.toLowerCase());
  return key === undefined ? [] : [entry[key] ?? []].flat().map(String);
}

function isDisabled(entry: Entry): boolean {
  const locked = valuesOf(entry, 'nsAccountLock')[0]?.toLowerCase() === 'true';
  return locked || (Number(valuesOf(entry, 'userAccountControl')[0]) & ACCOUNT_DISABLED) !== 0;
}

/** Searches for the user, then binds as them. Each question has a connection of its own, so no bind lingers. */
export class Ldap implements PasswordSource {
  private readonly config: SourceConfig<'ldap'>;
  private readonly named: string[];
  private readonly ca: Buffer | undefined;

  constructor(config: SourceConfig<'ldap'>, named: string[]) {
    this.config = config;
    this.named = named;
    this.ca = config.ca === undefined ? undefined : readBytes(config.ca);
  }

  async verify(name: string, password: string): Promise<Account | undefined> {
    // With no password a bind is anonymous, and succeeds (RFC 4513 5.1.2).
    if (password === '') return undefined;
    return this.connected(async (client, library) => {
      const account = await this.find(client, library, name);
      if (!account) return undefined;
      try {
        await client.bind(String(account.proof?.dn), password);
        return account;
      } catch (error) {
        if (error instanceof library.ResultCodeError && REFUSALS.includes(error.code)) return undefined;
        throw error;
      }
    });
  }

  async recheck({ user, proof }: Account): Promise<Account | undefined> {
    const account = await this.connected((client, library) => this.find(client, library, user.name));
    return account?.proof?.dn === proof?.dn && account?.proof?.age === proof?.age ? account : undefined;
  }

  async problems(): Promise<Trouble[]> {
    try {
      return await this.connected(async (client, library) => {
        const found = namedAmong(this.named, await this.groupsWhere(client, library, '(objectClass=*)'));
        const missing = this.named.filter((group) => !found.includes(group));
        return missing.map((group) => ({
          message: `the rules name a group "${group}", which is not below ${this.config.base}`,
          fatal: true,
        }));
      });
    } catch (error) {
      return [warning(messageOf(error))];
    }
  }

  private async connected<Result>(
    work: (client: Client, library: Library) => Promise<Result>,
  ): Promise<Result> {
    const library = await import('ldapts');
    const { url, bindDn, password } = this.config;
    const tlsOptions = this.ca && { ca: this.ca, host: new URL(url).hostname };
    const secure = /^ldaps/i.test(url);
    const times = { timeout: PATIENCE_MS, connectTimeout: PATIENCE_MS };
    const client = new library.Client({ url, ...times, ...(secure && { tlsOptions }) });
    try {
      if (tlsOptions && !secure) await client.startTLS(tlsOptions);
      if (bindDn !== undefined) await client.bind(bindDn, password);
      return await work(client, library);
    } catch (error) {
      const kind = error instanceof library.ResultCodeError ? `${error.name} ` : '';
      throw new Error(
        `${url} cannot be searched${bindDn ? ` as ${bindDn}` : ''}: ${kind}${messageOf(error).trim()}`,
      );
    } finally {
      await client.unbind().catch(() => {});
    }
  }

  private async find(client: Client, library: Library, typed: string): Promise<Account | undefined> {
    const { base, nameAttribute } = this.config;
    const { searchEntries: entries } = await client.search(base, {
      filter: new library.EqualityFilter({ attribute: nameAttribute, value: typed }),
      attributes: [nameAttribute, ...FACTS],
    });
    const [entry] = entries;
    if (!entry || entries.length > 1 || isDisabled(entry)) return undefined;
    // The directory ignores case and spaces. The rules and the apps get one spelling, its own.
    const [name] = valuesOf(entry, nameAttribute);
    if (name === undefined) return undefined;
    const groups = await this.groupsWhere(
      client,
      library,
      library.escapeFilter`(|(member=${entry.dn})(uniqueMember=${entry.dn})(memberUid=${name}))`,
    );
    // For groups that lie outside the base.
    const listed = valuesOf(entry, 'memberOf').flatMap((dn) => /^cn=([^,\\]+),/i.exec(dn)?.[1] ?? []);
    const user = userFrom({
      name,
      displayName: valuesOf(entry, 'displayName')[0] ?? valuesOf(entry, 'cn')[0],
      email: valuesOf(entry, 'mail')[0],
      groups: namedAmong(this.named, [...groups, ...listed]),
    });
    const age = PASSWORD_AGES.flatMap((attribute) => valuesOf(entry, attribute)).join();
    return user && { user, proof: { dn: entry.dn, age } };
  }

  /** Asks only for the named groups: someone may be in more than a server will list. */
  private async groupsWhere(client: Client, library: Library, condition: string): Promise<string[]> {
    if (this.named.length === 0) return [];
    const names = this.named.map((group) => library.escapeFilter`(cn=${group})`).join('');
    const filter = `(&(|${names})${condition})`;
    const { searchEntries } = await client.search(this.config.base, { filter, attributes: ['cn'] });
    return searchEntries.flatMap((entry) => valuesOf(entry, 'cn'));
  }
}
