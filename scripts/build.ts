/** Builds `dist/`: the server, the browser scripts, and the configuration's JSON Schema. */
import { execFileSync } from 'node:child_process';
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { minify } from 'terser';
import { jsonSchema } from '../src/config/schema.ts';

rmSync('dist', { recursive: true, force: true });
execFileSync('tsc', ['--project', 'tsconfig.build.json'], {
  stdio: 'inherit',
  shell: process.platform === 'win32',
});

const entryPoints = ['src/browser/frame.ts', 'src/browser/shell.ts'];
const { outputFiles } = buildSync({
  entryPoints,
  outdir: 'dist/browser',
  bundle: true,
  format: 'esm',
  define: { 'Number.parseFloat': 'parseFloat' },
  minifySyntax: true,
  target: 'es2022',
  write: false,
});
for (const { path, text } of outputFiles) {
  // Every page waits for this script, and terser makes it some 4 % smaller than esbuild does.
  const { code = '' } = await minify(text, {
    ecma: 2020,
    enclose: true,
    compress: {
      passes: 3,
      hoist_funs: true,
      pure_getters: true,
      unsafe: true,
      unsafe_arrows: true,
      keep_fargs: false,
    },
  });
  writeFileSync(path, code);
}

writeFileSync('dist/config.schema.json', `${JSON.stringify(jsonSchema(), null, 2)}\n`);
chmodSync('dist/cli/main.js', 0o755);
