import type { ScriptSettings } from './settings.ts';
import { isUnder, type MapUrl } from './urls.ts';

/** The browser's half of `proxy/cookies.ts`. */
export function mapCookies(map: MapUrl, { mount, base, tag, tagAll, shared }: ScriptSettings): void {
  const { get, set } = Object.getOwnPropertyDescriptor(
    Document.prototype,
    'cookie',
  ) as Required<PropertyDescriptor>;
  Object.defineProperty(document, 'cookie', {
    configurable: true,
    get: (): string =>
      (get.call(document) as string)
        .split('; ')
        .map((pair) => pair.replace(new RegExp(`^(__\\w+-)?${tag}`), '$1'))
        .filter((pair) => !/^(__\w+-)?pf~/.test(pair))
        .join('; '),
    set(text: unknown): void {
      const [, prefix = '', name = '', rest = ''] =
        /^\s*(__(?:Host|Secure)-)?([^=;]*)(.*)/s.exec(`${text}`) ?? [];
      const hostWide = prefix === '__Host-';
      const scoped = rest
        .replace(/;\s*domain\s*=[^;]*/gi, '')
        .replace(/(;\s*path\s*=\s*)(\/[^;\s]*)/gi, (all, lead: string, path: string) =>
          hostWide ? all : lead + (isUnder(base, path.replace(/\/$/, '')) ? mount || '/' : map(path)),
        );
      const everywhere = shared === true || shared?.includes(prefix + name);
      set.call(
        document,
        everywhere ? `${text};path=/` : prefix + (tagAll || (hostWide && mount) ? tag : '') + name + scoped,
      );
    },
  });
}
