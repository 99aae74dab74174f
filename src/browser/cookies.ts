import { editArgument, intercept } from './intercept.ts';
import type { ScriptSettings } from './settings.ts';
import { isUnder, type MapUrl } from './urls.ts';

/** The browser's half of `proxy/cookies.ts`. */
export function mapCookies(map: MapUrl, { mount, base, tag, tagAll, shared }: ScriptSettings): void {
  const forApp = (cookies: string): string =>
    cookies
      .split('; ')
      .map((pair) => pair.replace(new RegExp(`^(__\\w+-)?${tag}`), '$1'))
      .filter((pair) => !/^(__\w+-)?pf~/.test(pair))
      .join('; ');

  const forSite = (text: string): string => {
    const [, prefix = '', name = '', rest = ''] = /^\s*(__(?:Host|Secure)-)?([^=;]*)(.*)/s.exec(text) ?? [];
    if (shared === true || shared?.includes(prefix + name)) return `${text};path=/`;
    const hostWide = prefix === '__Host-';
    const scoped = rest
      .replace(/;\s*domain\s*=[^;]*/gi, '')
      .replace(/(;\s*path\s*=\s*)(\/[^;\s]*)/gi, (all, lead: string, path: string) =>
        hostWide ? all : lead + (isUnder(base, path.replace(/\/$/, '')) ? mount || '/' : map(path)),
      );
    return prefix + (tagAll || (hostWide && mount) ? tag : '') + name + scoped;
  };

  intercept(Document.prototype, 'cookie', editArgument(0, forSite));
  intercept(Document.prototype, 'cookie', (_, __, original) => forApp(original() as string), 'get');
}
