/** Inspects the Node that goes into the packages, and refuses one that would not run on a plain server. */
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';

export interface PackedNode {
  file: string;
  version: string;
  /** Debian's name for its processor. */
  architecture: string;
  /** The oldest glibc on which it runs. */
  glibc: string;
  licence: string;
}

/** The libraries of libc6, libstdc++6 and libgcc-s1, which apt itself needs, so that every server has them. */
const ALWAYS_THERE = /^(?:lib(?:c|m|dl|rt|pthread|stdc\+\+|gcc_s)\.so\.|ld-linux|ld64\.|linux-vdso)/;
/** The newest symbol versions that both Debian 12 and Ubuntu 22.04 have. */
const NEWEST_SYMBOLS = { GLIBC: '2.35', GLIBCXX: '3.4.30', CXXABI: '1.3.13' };
const ARCHITECTURES: Record<string, string> = { x64: 'amd64', arm64: 'arm64' };
/** From the folder above `bin`: in nodejs.org's archives, in NodeSource's packages, and in Docker's images. */
const LICENCES = ['LICENSE', 'share/doc/nodejs/LICENSE', 'share/doc/node/LICENSE'];

const byVersion = new Intl.Collator('en', { numeric: true }).compare;

/** The newest version of these symbols that the program itself needs. `ldd -v` lists the program's needs first. */
function newestNeeded(ldd: string, symbols: string): string {
  const own = /Version information:\n.*\n((?:\t\t.*\n)*)/.exec(ldd)?.[1] ?? '';
  const versions = own.match(new RegExp(`(?<=\\(${symbols}_)[\\d.]+`, 'g')) ?? [];
  return versions.sort(byVersion).at(-1) ?? '0';
}

/** What a plain server lacks, of the needs that `ldd -v` has listed. */
export function missingLibraries(ldd: string): string[] {
  const libraries = ldd.match(/(?<=^\t)\S+(?= => )/gm) ?? [];
  return [
    ...libraries.map((path) => path.replace(/.*\//, '')).filter((name) => !ALWAYS_THERE.test(name)),
    ...Object.entries(NEWEST_SYMBOLS)
      .filter(([symbols, newest]) => byVersion(newestNeeded(ldd, symbols), newest) > 0)
      .map(([symbols]) => `${symbols}_${newestNeeded(ldd, symbols)}`),
  ];
}

export function inspectNode(written: string, oldest: string): PackedNode {
  const file = realpathSync(written);
  const refusal = (reason: string): Error =>
    new Error(`${file} cannot be packed: ${reason}.\nName a Node from nodejs.org or NodeSource with --node.`);
  const output = (command: string, ...args: string[]): string =>
    execFileSync(command, args, { encoding: 'utf8', env: { ...process.env, LC_ALL: 'C' } });

  const ldd = output('ldd', '-v', file);
  const missing = missingLibraries(ldd);
  if (missing.length > 0)
    throw refusal(`it needs ${missing.join(', ')}, which a plain Debian 12 or Ubuntu 22.04 may lack`);
  const [version = '', arch = ''] = output(file, '-p', 'process.versions.node + " " + process.arch').split(
    /\s/,
  );
  if (byVersion(version, oldest) < 0)
    throw refusal(`it is version ${version}, and the gateway needs ${oldest}`);
  const architecture = ARCHITECTURES[arch];
  if (!architecture) throw refusal(`it is for ${arch}, and packages are made only for x64 and arm64`);
  const licence = LICENCES.map((name) => join(file, '../..', name))
    .filter(existsSync)
    .map((path) => readFileSync(path, 'utf8'))
    .find((text) => text.startsWith('Node.js is licensed'));
  if (!licence) throw refusal(`its licence is not at ${join(file, '../../LICENSE')}`);
  return { file, version, architecture, glibc: newestNeeded(ldd, 'GLIBC'), licence };
}
