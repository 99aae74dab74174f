import { X509Certificate } from 'node:crypto';
import { access, constants } from 'node:fs/promises';
import { dirname } from 'node:path';
import { ConfigError, codeOf, messageOf } from '../../config/error.ts';
import type { Config } from '../../config/schema.ts';
import { readBytes } from '../../config/text-file.ts';
import { certifiedNames } from '../../config/tls-schema.ts';
import { AcmeFolder, certificateId, type Stored } from './folder.ts';

export type AcmeSettings = NonNullable<NonNullable<Config['tls']>['acme']>;

/** Throws unless the folder can be written, or made. */
async function assertWritable(path: string): Promise<void> {
  try {
    await access(path, constants.W_OK);
  } catch (error) {
    if (codeOf(error) !== 'ENOENT' || path === dirname(path)) throw error;
    await assertWritable(dirname(path));
  }
}

/** Which certificate a configuration wants, and which of those in the folder serves it best meanwhile. */
export class Plan {
  readonly settings: AcmeSettings;
  readonly names: string[];
  readonly id: string;
  readonly folder: AcmeFolder;

  constructor(config: Config, settings: AcmeSettings) {
    this.settings = settings;
    this.names = certifiedNames(config);
    this.id = certificateId(settings.directory, this.names);
    this.folder = new AcmeFolder(settings.folder);
  }

  covered({ leaf }: Stored): string[] {
    return this.names.filter((name) => leaf.checkHost(name) !== undefined);
  }

  /** After a change of names or authority, an earlier certificate is better than none. */
  choose(stored: Stored[]): Stored | undefined {
    const now = Date.now();
    const valid = (one: Stored): number => Number(one.expires > now);
    const wanted = (one: Stored): number => Number(one.id === this.id);
    return stored
      .filter((one) => this.covered(one).length > 0)
      .sort(
        (a, b) =>
          valid(b) - valid(a) ||
          wanted(b) - wanted(a) ||
          this.covered(b).length - this.covered(a).length ||
          b.expires - a.expires,
      )[0];
  }

  /** The certificate to start with. It changes nothing, and throws a ConfigError if none could ever be had. */
  async inspect(): Promise<Stored | undefined> {
    const { ca, folder } = this.settings;
    try {
      if (ca) new X509Certificate(readBytes(ca));
    } catch (error) {
      throw new ConfigError(`${ca}: tls.acme.ca is not a PEM certificate (${messageOf(error)})`);
    }
    try {
      const chosen = this.choose(await this.folder.certificates());
      // A copy may have the folder read-only, and leave the ordering to another.
      if (!chosen) await assertWritable(folder);
      return chosen;
    } catch (error) {
      throw new ConfigError(`${folder}: tls.acme.folder cannot be used (${messageOf(error)})`);
    }
  }
}
