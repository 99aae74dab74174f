import type { Stats } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { extname, join } from 'node:path';
import type { App } from '../../config/apps.ts';
import { codeOf } from '../../config/error.ts';
import { decodeBytes, encodePath } from '../../http/paths.ts';
import { readHtaccess } from '../apache/htaccess.ts';

export type Resolved =
  | { kind: 'script' /** From the root, decoded. */; name: string; file: string; pathInfo: string }
  | { kind: 'asset'; file: string }
  | { kind: 'folder' }
  | { kind: 'missing'; reason: string };

const DEFAULT_SCRIPTS = ['php', 'pl', 'cgi'];

function statIfThere(path: string): Promise<Stats | undefined> {
  return stat(path).catch(() => undefined);
}

/** Decides what a path under a FastCGI app's root is. Nothing is served unless it is known to be public. */
export class DocumentRoot {
  readonly folder: string;
  private readonly settings: App['fastcgi'];
  private readonly scripts: string[];

  constructor(app: App) {
    this.folder = app.root ?? '';
    this.settings = app.fastcgi;
    this.scripts = app.fastcgi.scripts ?? (app.extensions.length > 0 ? app.extensions : DEFAULT_SCRIPTS);
  }

  /** `path` is percent-encoded, and starts after the mount. */
  async resolve(path: string): Promise<Resolved> {
    const bytes = decodeBytes(path);
    const segments = bytes.split('/').slice(1);
    if (segments.includes('..')) return { kind: 'missing', reason: 'the path climbs' };
    const walked: string[] = [];
    for (const [index, segment] of segments.entries()) {
      if (segment === '' || segment === '.') continue;
      walked.push(Buffer.from(segment, 'latin1').toString());
      const stats = await statIfThere(join(this.folder, ...walked));
      if (!stats) return this.frontController(walked);
      if (!stats.isDirectory()) return this.file(walked, ['', ...segments.slice(index + 1)].join('/'));
    }
    if (!bytes.endsWith('/')) return (await this.refusal([...walked, ''], false)) ?? { kind: 'folder' };
    for (const index of this.settings.index) {
      if ((await statIfThere(join(this.folder, ...walked, index)))?.isFile())
        return this.file([...walked, index], '');
    }
    return this.frontController([...walked, '']);
  }

  private async file(segments: string[], pathInfo: string): Promise<Resolved> {
    const file = join(this.folder, ...segments);
    const extension = extname(file).slice(1).toLowerCase();
    const script = this.scripts.includes(extension);
    if (!script && pathInfo !== '') return { kind: 'missing', reason: 'only a script takes path info' };
    if (!script && !this.settings.assets.includes(extension)) {
      return { kind: 'missing', reason: `.${extension} is not in fastcgi.assets` };
    }
    const refusal = await this.refusal(segments, script);
    return (
      refusal ??
      (script ? { kind: 'script', name: `/${segments.join('/')}`, file, pathInfo } : { kind: 'asset', file })
    );
  }

  private async frontController(segments: string[]): Promise<Resolved> {
    const name = this.settings.frontController?.replace(/^\/?/, '/');
    if (name === undefined) return { kind: 'missing', reason: 'no such file' };
    const refusal = await this.refusal(segments, false);
    return refusal ?? { kind: 'script', name, file: join(this.folder, name), pathInfo: '' };
  }

  private async refusal(segments: string[], script: boolean): Promise<Resolved | undefined> {
    const urlPath = `/${segments.join('/')}`;
    const denied = (reason: string): Resolved => ({ kind: 'missing', reason });
    if (/\/\.(?!well-known\/)|\\/.test(urlPath)) return denied('dot files are private');
    if (this.settings.deny.some((pattern) => pattern.test(encodePath(urlPath))))
      return denied('fastcgi.deny matches');
    let folder: boolean | undefined;
    let files: boolean | undefined;
    for (let depth = 0; depth < segments.length; depth++) {
      const text = await readFile(join(this.folder, ...segments.slice(0, depth), '.htaccess'), 'utf8').catch(
        // As in Apache, a file that is there but cannot be read closes the folder.
        (error: unknown) => (codeOf(error) === 'ENOENT' ? undefined : 'Require all denied'),
      );
      if (text === undefined) continue;
      const verdict = readHtaccess(text, { path: segments.slice(depth).join('/'), urlPath, script });
      if (verdict.forbidden) return denied('.htaccess forbids it');
      folder = verdict.folder ?? folder;
      files = verdict.files ?? files;
    }
    return (files ?? folder) === false ? denied('.htaccess denies it') : undefined;
  }
}
