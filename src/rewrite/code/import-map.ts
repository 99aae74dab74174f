/**
 * A module runs once for each URL that it is asked for by. A tag's URL is mapped, so an `import` of the same file
 * must be too, and a redirect comes too late. Only an import map reaches every `import`.
 */
import type { MapUrl } from '../rewriter.ts';
import type { UrlMap } from '../url-map.ts';

type Table = Record<string, unknown>;

/** `others` are the site's other mounts, which stay as they are. Empty if none of the app's paths move. */
export function importRules({ app, toSite }: UrlMap, others: string[]): Table {
  const folders = [app.base, app.baseUrl?.path ?? app.base, ...app.extraPaths].map((path) => `${path}/`);
  const moved = folders.map((folder) => [folder, toSite(folder)]).filter(([from, to]) => from !== to);
  if (moved.length === 0) return {};
  const kept = [app.mount, ...others]
    .filter((mount) => mount !== '')
    .map((mount) => [`${mount}/`, `${mount}/`]);
  return Object.fromEntries([...kept, ...moved]);
}

/** JSON that can stand in a `<script>`, in HTML or XML. */
export function toScriptJson(value: unknown): string {
  return JSON.stringify(value).replace(
    /[<&]/g,
    (character) => `\\u00${character.charCodeAt(0).toString(16)}`,
  );
}

function isTable(value: unknown): value is Table {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** A key may be met in either form: as a script wrote it, or as a relative URL resolves under the mount. */
function mapTable(table: unknown, toSite: MapUrl, mapValue: (value: unknown) => unknown): Table {
  const entries = Object.entries(isTable(table) ? table : {}).flatMap(([key, value]) => [
    [toSite(key), mapValue(value)],
    [key, mapValue(value)],
  ]);
  return Object.fromEntries(entries);
}

function parseTable(json: string): Table | undefined {
  try {
    const value: unknown = JSON.parse(json);
    return isTable(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** Maps the app's own import map, and adds the rules to it. One that a browser would refuse is left as it is. */
export function mapImportMap(json: string, toSite: MapUrl, rules: Table): string {
  const map = parseTable(json);
  if (!map) return json;
  const specifiers = (table: unknown): Table =>
    mapTable(table, toSite, (url) => (typeof url === 'string' ? toSite(url) : url));
  // The app's own files are edited, and their hashes no longer match.
  const foreign = Object.entries(isTable(map.integrity) ? map.integrity : {}).filter(
    ([url]) => url.includes('//') && toSite(url) === url,
  );
  return toScriptJson({
    imports: { ...rules, ...specifiers(map.imports) },
    scopes: mapTable(map.scopes, toSite, specifiers),
    ...(foreign.length > 0 && { integrity: Object.fromEntries(foreign) }),
  });
}
