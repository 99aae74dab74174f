import { cookiesForApp, isHostWide, nameOf, pairForSite } from '../../http/cookie-names.ts';
import type { ScriptSettings } from '../settings.ts';
import { editArgument, intercept } from './hooks.ts';
import { isUnder, type MapUrl } from './urls.ts';

/** The browser's half of `proxy/cookies.ts`. */
export function mapCookies(map: MapUrl, { mount, base, tag, tagAll, shared }: ScriptSettings): void {
  const naming = { mount, cookieTag: tag, tagsCookies: tagAll === true };

  const forSite = (text: string): string => {
    const [pair = ''] = text.split(';', 1);
    if (shared === true || shared?.includes(nameOf(pair))) return `${text};path=/`;
    const attributes = text
      .slice(pair.length)
      .replace(/;\s*domain\s*=[^;]*/gi, '')
      .replace(/(;\s*path\s*=\s*)(\/[^;\s]*)/gi, (all, lead: string, path: string) =>
        isHostWide(pair) ? all : lead + (isUnder(base, path.replace(/\/$/, '')) ? mount || '/' : map(path)),
      );
    return pairForSite(pair, naming, false) + attributes;
  };

  intercept(Document.prototype, 'cookie', editArgument(0, forSite));
  intercept(
    Document.prototype,
    'cookie',
    (_, __, original) => cookiesForApp(original() as string, naming),
    'get',
  );
}
