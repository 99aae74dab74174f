/** Builds the Debian package and the tarball from `dist/`. Both hold the gateway and the Node that runs it. */
import { execFileSync } from 'node:child_process';
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { gzipSync } from 'node:zlib';
import manifest from '../package.json' with { type: 'json' };
import { messageOf } from '../src/http/errors.ts';
import { inspectNode, type PackedNode } from './package-node.ts';

const { DEBFULLNAME = 'The Pseudoframe authors', DEBEMAIL = 'maintainer@pseudoframe.invalid' } = process.env;
const MAINTAINER = `${DEBFULLNAME} <${DEBEMAIL}>`;
/** Debian sorts `1.0.0~rc.1` before `1.0.0`. */
const VERSION = manifest.version.replaceAll('-', '~');
/** Files that no running gateway reads: types, source maps, and the libraries' dot files and web pages. */
const UNUSED = /\.(?:d\.[cm]?ts|[cm]?[jt]s\.map)$|^node_modules(?:\/.*)?\/(?:\.[^/]+|[^/]+\.html)$/;

function run(folder: string, command: string, ...args: string[]): string {
  return execFileSync(command, args, { cwd: folder, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
}

function write(file: string, content: string | Buffer): void {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, content);
}

/** Fills the folder that is `/opt/pseudoframe` from the tarball, and `/usr/lib/pseudoframe` from the package. */
function assemble(home: string, node: PackedNode): void {
  const forNpm = ['package-lock.json', '.npmrc'];
  for (const name of [...manifest.files, ...forNpm, 'package.json', 'LICENSE', 'README.md', 'docs'])
    cpSync(name, join(home, name), { recursive: true });
  run(home, 'npm', 'ci', '--omit=dev', '--ignore-scripts', '--no-audit', '--prefer-offline');
  for (const name of forNpm) rmSync(join(home, name));
  for (const path of readdirSync(home, { recursive: true, encoding: 'utf8' }))
    if (UNUSED.test(path)) rmSync(join(home, path), { recursive: true, force: true });
  run(home, 'find', 'node_modules', '-type', 'd', '-empty', '-delete');
  cpSync('packaging/bin', join(home, 'bin'), { recursive: true });
  cpSync(node.file, join(home, 'bin/node'));
  write(join(home, 'LICENSE.node'), node.licence);
  // Modes must not depend on the builder's umask, or on how a dependency was published.
  run(home, 'chmod', '-R', 'a-x,u=rwX,go=rX', '.');
  run(home, 'chmod', '-R', 'a+x', 'bin');
}

function control(node: PackedNode, kibibytes: number): string {
  return `Package: pseudoframe
Version: ${VERSION}
Architecture: ${node.architecture}
Maintainer: ${MAINTAINER}
Installed-Size: ${kibibytes}
Depends: libc6 (>= ${node.glibc}), libgcc-s1, libstdc++6, passwd
Recommends: ca-certificates
Section: httpd
Priority: optional
Description: reverse proxy that puts unmodified web apps inside one site
 Pseudoframe stands in front of forums, wikis and webmail, and shows them in
 one design, with one sign-in and automatic HTTPS.
 .
 This package holds the gateway and Node.js ${node.version}, which runs it.
`;
}

function copyright(): string {
  return `${readFileSync('LICENSE', 'utf8')}
The licence of Node.js is /usr/lib/pseudoframe/LICENSE.node. Each library in
/usr/lib/pseudoframe/node_modules states its licence in its folder.
`;
}

function changelog(node: PackedNode): string {
  return `pseudoframe (${VERSION}) stable; urgency=medium

  * Pseudoframe ${manifest.version}, with Node.js ${node.version}.

 -- ${MAINTAINER}  ${new Date().toUTCString().replace('GMT', '+0000')}
`;
}

/** Moves the assembled folder into `root`, and adds what Debian expects around it. */
function layOutForDebian(assembled: string, root: string, node: PackedNode): void {
  const home = join(root, 'usr/lib/pseudoframe');
  const doc = join(root, 'usr/share/doc/pseudoframe');
  const compressed = (text: string | Buffer): Buffer => gzipSync(text, { level: 9 });
  for (const folder of [dirname(home), doc, join(root, 'usr/bin')]) mkdirSync(folder, { recursive: true });
  renameSync(assembled, home);
  for (const name of ['README.md', 'docs']) renameSync(join(home, name), join(doc, name));
  symlinkSync('../lib/pseudoframe/bin/pseudoframe', join(root, 'usr/bin/pseudoframe'));
  write(join(root, 'usr/lib/systemd/system/pseudoframe.service'), readFileSync('config/pseudoframe.service'));
  write(
    join(root, 'usr/share/man/man1/pseudoframe.1.gz'),
    compressed(readFileSync('packaging/pseudoframe.1')),
  );
  write(join(root, 'usr/share/lintian/overrides/pseudoframe'), readFileSync('packaging/lintian-overrides'));
  write(join(doc, 'copyright'), copyright());
  write(join(doc, 'changelog.gz'), compressed(changelog(node)));

  write(join(root, 'DEBIAN/md5sums'), run(root, 'find', 'usr', '-type', 'f', '-exec', 'md5sum', '{}', '+'));
  write(join(root, 'DEBIAN/control'), control(node, Number.parseInt(run(root, 'du', '-sk', 'usr'), 10)));
  cpSync('packaging/debian', join(root, 'DEBIAN'), { recursive: true });
  run(root, 'chmod', '-R', 'u=rwX,go=rX', '.');
}

function build(scratch: string): void {
  const { values } = parseArgs({
    options: { node: { type: 'string' }, out: { type: 'string' }, fast: { type: 'boolean' } },
  });
  const node = inspectNode(values.node ?? process.execPath, manifest.engines.node.replace('>=', ''));
  const out = resolve(values.out ?? 'release');
  mkdirSync(out, { recursive: true });
  const home = join(scratch, 'pseudoframe');
  assemble(home, node);

  const tarball = join(out, `pseudoframe-${manifest.version}-linux-${node.architecture}.tar.gz`);
  const gzip = `gzip -${values.fast ? 1 : 9}`;
  run(
    scratch,
    'tar',
    '--owner=root:0',
    '--group=root:0',
    '--sort=name',
    '-I',
    gzip,
    '-cf',
    tarball,
    'pseudoframe',
  );

  const deb = join(out, `pseudoframe_${VERSION}_${node.architecture}.deb`);
  layOutForDebian(home, join(scratch, 'root'), node);
  run(scratch, 'dpkg-deb', '--root-owner-group', values.fast ? '-Znone' : '-Zxz', '--build', 'root', deb);
  console.log(`With Node ${node.version}:\n  ${deb}\n  ${tarball}`);
}

const scratch = mkdtempSync(join(tmpdir(), 'pseudoframe-package-'));
try {
  build(scratch);
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
