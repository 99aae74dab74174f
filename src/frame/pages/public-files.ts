/** Which files of the pages folder may be sent as they are. That folder may well be the one with everything in it. */
import { readFileSync, realpathSync, type Stats, statSync } from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';
import { LRUCache } from 'lru-cache';
import { staysInside } from '../theme/folder.ts';

const HIDDEN_PATH = /\/(?:_|\.(?!well-known\/))|[\\\0]|\/$/;

/** Also as `x.php.bak` or `x.md~`, which editors leave behind. */
const SOURCE_OR_SECRET = new RegExp(
  String.raw`\.(?:html?|md|markdown|liquid|php\d?|phtml|phps|phar|inc|pl|pm|cgi|fcgi|py|rb|aspx?|jsp|mas|mc|` +
    'pem|key|p8|p12|pfx|pkcs12|jks|keystore|keytab|ppk|kdbx|env|htpasswd|htdigest|log)(?![a-z\\d])',
  'i',
);
/** Here an earlier dot is part of the name: `picker.pl.min.js` is a script for Poland. */
const WEB_FILE =
  /\.(?:m?js|css|(?:m?js|css)\.map|png|jpe?g|gif|webp|avif|svg|ico|woff2?|[to]tf|eot|mp[34]|ogg|webm|wav|pdf|vtt|srt|[a-z]{2}\.json)$/i;
const SECRET_NAME = /^(?:pseudoframe\.(?:ya?ml|json)|id_(?:rsa|dsa|ecdsa|ed25519)(?!.*\.pub$)|htpasswd)/i;
/** What else lies about in a folder that holds the configuration. */
const OF_A_PROJECT =
  /\.(?:ya?ml|toml|ini|conf|sh|service|sql|sqlite3?|db)(?![a-z\d])|^(?:Dockerfile|package(?:-lock)?\.json|nohup\.out)/i;

/** As a file of its own, or as a string in JSON. A library that only names the marker has no key after it. */
const PRIVATE_KEY =
  /-----BEGIN [A-Z\d ]*PRIVATE KEY(?: BLOCK)?-----(?:\s|\\[rn])+(?:[A-Za-z\d+/]{40}|[A-Z][\w-]+: )/;
const LARGEST_KEY_FILE = 64 * 1024;

export function holdsPrivateKey(body: Buffer): boolean {
  return body.length <= LARGEST_KEY_FILE && PRIVATE_KEY.test(body.toString('latin1'));
}

/** A log that is not there yet still has a place. */
function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return path === dirname(path) ? path : join(realPath(dirname(path)), basename(path));
  }
}

export class PublicFiles {
  private readonly folder: string;
  private readonly secrets: string[];
  private readonly isProject: boolean;
  private readonly keyFiles = new LRUCache<string, boolean>({ max: 10_000 });

  /** `secrets` are the files and folders of the gateway's own that no visitor may read. */
  constructor(folder: string, secrets: string[]) {
    this.folder = folder;
    this.secrets = secrets.map(realPath);
    const real = realPath(folder) + sep;
    this.isProject = this.secrets.some((secret) => secret.startsWith(real));
  }

  /** The file at this decoded path of the site, if there is one and it is public. */
  find(path: string): string | undefined {
    const file = join(this.folder, path);
    if (HIDDEN_PATH.test(path) || !staysInside(this.folder, file)) return undefined;
    const real = realPath(file);
    const stats = statSync(real, { throwIfNoEntry: false });
    if (!stats?.isFile() || this.isSecret(real) || this.holdsKey(real, stats)) return undefined;
    return [file, real].every((one) => this.isPublicName(basename(one))) ? file : undefined;
  }

  private isPublicName(name: string): boolean {
    if (SECRET_NAME.test(name)) return false;
    return (
      WEB_FILE.test(name) || !(SOURCE_OR_SECRET.test(name) || (this.isProject && OF_A_PROJECT.test(name)))
    );
  }

  /** A secret's rotations and backups, such as `access.1` and `site.yaml~`, count too. */
  private isSecret(real: string): boolean {
    return this.secrets.some(
      (secret) => real.startsWith(secret) && !/^[a-z]/i.test(real.slice(secret.length)),
    );
  }

  private holdsKey(file: string, { size, ctimeMs }: Stats): boolean {
    if (size > LARGEST_KEY_FILE) return false;
    const version = `${ctimeMs} ${size} ${file}`;
    const found = this.keyFiles.get(version) ?? holdsPrivateKey(readFileSync(file));
    this.keyFiles.set(version, found);
    return found;
  }
}
