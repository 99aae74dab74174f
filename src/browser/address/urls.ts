import { hashHost, type ScriptSettings } from '../settings.ts';

export type MapUrl = (url: string) => string;

export function isUnder(path: string, prefix: string): boolean {
  return path.startsWith(prefix) && /^([/?#]|$)/.test(path.slice(prefix.length));
}

/** The browser's half of `rewrite/url-map.ts`. Here a URL may already be mapped, or belong to the rest of the site. */
export function createMapper({ mount, base, always, mounts, links, backends }: ScriptSettings): MapUrl {
  /** When the app's own paths begin with the mount, only a path that is known to be the site's is left alone. */
  const known = new Set<string>();
  const isKnown = (path: string): boolean =>
    known.has(path) ||
    isUnder(path, mount + mount) ||
    isUnder(path, location.pathname) ||
    !!document.querySelector(
      ['href', 'src', 'action'].map((name) => `[${name}="${CSS.escape(path)}"]`).join(),
    );

  return (url) => {
    const [, head = '', scheme = '', host, path = ''] =
      /^\s*(((?:http|ws)s?:)?\/\/([^/?#]*)|(?=\/))(.*)/is.exec(url) ?? [];
    if (host && host !== location.host) {
      const hash = hashHost(host.toLowerCase().replace(/:(80|443)$/, ''));
      const [, from, to = ''] =
        backends.find((backend) => backend[0] === hash && isUnder(path, backend[1])) ?? [];
      if (from === undefined) return url;
      const origin = /^w/i.test(scheme) ? location.origin.replace('http', 'ws') : location.origin;
      return origin + (to[from.length] && !always && isUnder(path, to) ? path : to + path.slice(from.length));
    }
    const mapped = isUnder(path, mount) && mount.length >= base.length && (!always || head || isKnown(path));
    const elsewhere =
      mounts.some((other) => isUnder(path, other)) || links.includes(path.split(/[?#]/)[0] as string);
    if (!(head || path) || mapped || elsewhere || !isUnder(path, base)) return url;
    const result = mount + path.slice(base.length) || '/';
    if (always) known.add(result);
    return head + result;
  };
}
