/** Prepares a design's scripts, each as a file of its own. */
import { parse } from 'acorn';
import { full } from 'acorn-walk';
import { RESERVED } from '../../config/app-schema.ts';
import { forStage } from '../shadow/scripts.ts';
import type { DesignFiles } from './files.ts';
import { decodeFile } from './resources.ts';

const IS_PATH = /^\.{0,2}\//;

/** The paths that a script imports. One that does not parse is the browser's to complain of. */
function importsOf(source: string): string[] {
  if (!/\b(?:import|from)\s*\(?\s*["'](?:\.{0,2}\/)/.test(source)) return [];
  const paths: string[] = [];
  try {
    full(parse(source, { ecmaVersion: 'latest', sourceType: 'module' }), (node) => {
      const target = 'source' in node && node.source?.type === 'Literal' ? node.source.value : undefined;
      if (typeof target === 'string' && IS_PATH.test(target)) paths.push(target);
    });
  } catch {}
  return paths;
}

/** A path as the browser resolves it from a file under `/_pseudoframe/`. */
function asResolved(path: string): string {
  const { pathname, search } = new URL(path, `http://site.invalid${RESERVED}/`);
  return path.startsWith('//') ? path : pathname + search;
}

export class DesignScripts {
  private readonly files: DesignFiles;
  private readonly encoding: string;
  /** Modules import each other in circles, so no hash can be written into them. An import map names the files. */
  private readonly importers: { address: string; from: URL; paths: string[] }[] = [];

  constructor(files: DesignFiles, encoding: string) {
    this.files = files;
    this.encoding = encoding;
  }

  linked(written: string, from: URL): string {
    let importer: { from: URL; paths: string[] } | undefined;
    const address = this.files.address({ written, role: 'script', from, needed: true }, (file) => {
      const source = decodeFile(file, this.encoding);
      importer = { from: new URL(file.url), paths: importsOf(source) };
      return forStage(source);
    });
    if (importer) this.importers.push({ address, ...importer });
    return address;
  }

  inline(source: string, from: URL): string {
    const paths = importsOf(source);
    const address = this.files.add('script.js', forStage(source));
    this.importers.push({ address, from, paths });
    return address;
  }

  /** Gathers all that the scripts import. `written` is the design's own import map. */
  importMap(written: string | undefined, from: URL): string | undefined {
    const imports = Object.entries(this.namesIn(written)).map(([name, url]) => [
      name,
      `${url}`.endsWith('/') ? url : this.linked(`${url}`, from),
    ]);
    const scopes: Record<string, Record<string, string>> = {};
    // The list grows while it is walked.
    for (const { address, from, paths } of this.importers) {
      if (paths.length > 0)
        scopes[address] = Object.fromEntries(
          paths.map((path) => [asResolved(path), this.linked(path, from)]),
        );
    }
    if (imports.length + Object.keys(scopes).length === 0) return undefined;
    return JSON.stringify({ imports: Object.fromEntries(imports), scopes }).replaceAll('<', '\\u003c');
  }

  private namesIn(json = '{}'): object {
    try {
      return Object(JSON.parse(json).imports);
    } catch {
      return {};
    }
  }
}
