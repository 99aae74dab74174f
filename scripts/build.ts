/** Builds `dist/`: the server, the browser scripts, and the configuration's JSON Schema. */
import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { jsonSchema } from '../src/config/schema.ts';
import { saveBuiltIns } from './save-built-ins.ts';

rmSync('dist', { recursive: true, force: true });
execFileSync('tsc', ['--project', 'tsconfig.build.json'], {
  stdio: 'inherit',
  shell: process.platform === 'win32',
});

const forBrowsers = { outdir: 'dist/browser', bundle: true, minify: true, target: 'es2022' };
buildSync({
  ...forBrowsers,
  entryPoints: {
    frame: 'src/browser/frame.ts',
    shell: 'src/browser/shell.ts',
    stage: 'src/browser/design-scripts/main.ts',
    worker: 'src/browser/worker.ts',
  },
  format: 'iife',
});
for (const file of ['frame', 'stage', 'worker'].map((name) => `dist/browser/${name}.js`))
  writeFileSync(file, saveBuiltIns(readFileSync(file, 'utf8')));
buildSync({ ...forBrowsers, entryPoints: ['src/browser/recovery.ts'], format: 'esm' });

writeFileSync('dist/config.schema.json', `${JSON.stringify(jsonSchema(), null, 2)}\n`);
chmodSync('dist/cli/main.js', 0o755);
