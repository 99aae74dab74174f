import { existsSync, readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { matches, PAGES, read, sectionsOf, tokensOf } from './manual.ts';

const FOLDERS = [
  '.ci',
  'bench',
  'config',
  'examples',
  'packaging',
  'presets',
  'scripts',
  'src',
  'test',
  'theme',
];

/** The files below a folder, less what is installed or written there at run time. */
function filesIn(folder) {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return ['node_modules', 'data'].includes(entry.name) ? [] : filesIn(path);
    return entry.isFile() ? [path] : [];
  });
}

const OTHER_FILES = ['package.json', ...FOLDERS.flatMap(filesIn)];

/** As GitHub makes them from the headings. */
function anchorsOf(page) {
  return sectionsOf(page).map(({ heading }) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}

function leadsSomewhere(file, anchor) {
  if (!existsSync(file)) return false;
  return anchor === undefined || (statSync(file).isFile() && anchorsOf(file).includes(anchor));
}

/** A page's links and images within the repository, as `[file, anchor]`. */
function linksOf(page) {
  return tokensOf(page)
    .flatMap(({ children }) => children ?? [])
    .map((token) => token.attrGet('href') ?? token.attrGet('src'))
    .filter((link) => link !== null && !/^(https?|mailto):/.test(link))
    .map((link) => decodeURI(link).split('#'))
    .map(([path, anchor]) => [path ? join(dirname(page), path) : page, anchor]);
}

test.each([...PAGES, ...OTHER_FILES.filter((file) => file.endsWith('README.md'))])(
  'the links and images of %s lead somewhere',
  (page) => {
    const broken = linksOf(page).filter(([file, anchor]) => !leadsSomewhere(file, anchor));
    expect(broken.map((link) => link.join('#'))).toEqual([]);
  },
);

test("the README's index has every page of the manual", () => {
  const linked = linksOf('README.md').map(([file]) => file);
  expect(PAGES.filter((page) => page !== 'README.md' && !linked.includes(page))).toEqual([]);
});

test('the pages that other files name exist', () => {
  const named = OTHER_FILES.flatMap((file) =>
    matches(read(file), /\b(docs\/[\w-]+\.md(?:#[\w-]+)?)/g).map((link) => ({ file, link })),
  );
  expect(named).toContainEqual({ file: 'src/server/handle.ts', link: 'docs/architecture.md' });
  expect(named.filter(({ link }) => !leadsSomewhere(...link.split('#')))).toEqual([]);
});
