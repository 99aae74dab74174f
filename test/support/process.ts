import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join, resolve } from 'node:path';
import { expect, onTestFinished } from 'vitest';

export const CLI = resolve('dist/cli/main.js');

export function run(command, args, options = {}) {
  return new Promise((done) => {
    execFile(command, args, options, (error, stdout, stderr) =>
      done({ code: error?.code ?? 0, stdout, stderr }),
    );
  });
}

export const cli = (args, cwd?) => run(process.execPath, [CLI, ...args], { cwd });

/** Starts a server, and waits for it to print its address. */
export async function start(command, args, options = {}) {
  const child = spawn(command, args, { ...options, detached: true });
  const exited = once(child, 'exit');
  onTestFinished(() => {
    if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, 'SIGKILL');
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (chunk) => {
      output += chunk;
    });
  }
  const prints = async (pattern) => {
    await expect.poll(() => output, { timeout: 25_000 }).toMatch(pattern);
    return new RegExp(pattern).exec(output);
  };
  const [, url] = await prints(/(?:listening on|site is at) (https?:\/\/[\d.:]+)/);
  return { child, exited, url, prints, output: () => output };
}

export const serve = (args, cwd?) =>
  start(process.execPath, [CLI, 'serve', '--listen', '127.0.0.1:0', ...args], { cwd });

/** Writes a self-signed NAME.crt and NAME.key for the host `name`. */
export function certificate(root, name) {
  const [cert, key] = ['crt', 'key'].map((extension) => join(root, `${name}.${extension}`));
  const subject = ['-subj', `/CN=${name}`, '-addext', `subjectAltName=DNS:${name}`];
  const kind = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1', '-nodes', '-days', '2'];
  execFileSync('openssl', ['req', '-x509', ...kind, ...subject, '-out', cert, '-keyout', key], {
    stdio: 'ignore',
  });
  return { cert, key };
}

export const hasOpenssl = (await run('openssl', ['version'])).code === 0;
