/** Builds `dist/`: the server, the browser scripts, and the configuration's JSON Schema. */
import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { promisify } from 'node:util';
import { brotliCompress } from 'node:zlib';
import { type BuildOptions, build, type Plugin } from 'esbuild';
import { jsonSchema } from '../src/config/schema.ts';
import { frameBundle, SCRIPT_PARTS, type ScriptParts } from '../src/rewrite/script-settings.ts';
import { saveBuiltIns } from './save-built-ins.ts';

rmSync('dist', { recursive: true, force: true });
execFileSync('tsc', ['--project', 'tsconfig.build.json'], {
  stdio: 'inherit',
  shell: process.platform === 'win32',
});

/** Lets esbuild leave out a whole module once nothing uses its exports. No module is imported for its effects. */
const dropUnusedModules: Plugin = {
  name: 'drop-unused-modules',
  setup: ({ onResolve }) =>
    onResolve({ filter: /^\./ }, ({ path, resolveDir }) => ({
      path: resolve(resolveDir, path),
      sideEffects: false,
    })),
};

async function bundle(entry: string, options: BuildOptions = {}): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [resolve('src/browser', entry)],
    bundle: true,
    minify: true,
    target: 'es2022',
    format: 'iife',
    plugins: [dropUnusedModules],
    ...options,
    write: false,
  });
  return outputFiles.map(({ text }) => text).join('');
}

/** Brotli's highest level is too slow for the gateway to use when it starts. */
async function writeBundle(name: string, code: string): Promise<void> {
  writeFileSync(`dist/browser/${name}`, code);
  writeFileSync(`dist/browser/${name}.br`, await promisify(brotliCompress)(code));
}

async function writeFrameBundle(parts: ScriptParts): Promise<void> {
  const define = Object.fromEntries(SCRIPT_PARTS.map((part) => [`PARTS.${part}`, String(parts[part])]));
  await writeBundle(frameBundle(parts), saveBuiltIns(await bundle('frame.ts', { define })));
}

const combinations = SCRIPT_PARTS.reduce(
  (all, part) => all.flatMap((parts) => [false, true].map((has) => ({ ...parts, [part]: has }))),
  [{} as ScriptParts],
);
mkdirSync('dist/browser', { recursive: true });
await Promise.all([
  ...combinations.map(writeFrameBundle),
  writeBundle('shell.js', await bundle('shell.ts')),
  writeBundle('stage.js', saveBuiltIns(await bundle('design-scripts/main.ts'))),
  writeBundle('worker.js', saveBuiltIns(await bundle('worker.ts'))),
  writeBundle('recovery.js', await bundle('recovery.ts', { format: 'esm' })),
]);

writeFileSync('dist/config.schema.json', `${JSON.stringify(jsonSchema(), null, 2)}\n`);
chmodSync('dist/cli/main.js', 0o755);
