import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type ConfigFlags, loadConfig } from '../config/load.ts';
import { selector } from '../config/rule-schema.ts';
import type { DesignSettings, MenuItem } from '../config/site-schema.ts';
import { escapeVariables, formatYaml } from '../config/yaml-edit.ts';
import { listFiles } from '../frame/theme/folder.ts';
import { ConfigError, codeOf, messageOf } from '../http/errors.ts';
import { DesignParts } from './design-parts.ts';
import { DEFAULT_FILE } from './flags.ts';

interface InitFlags extends ConfigFlags {
  menu?: string | undefined;
}

const STARTER = fileURLToPath(new URL('../../config/starter', import.meta.url));
const SECRET = 'A-RANDOM-SECRET';
const EXAMPLE_DESIGN = /# design: .*/;
const EXAMPLE_MENU = / {2}# Without a menu.*(?:\n {2}#.*)*/;
const MOST_IDS = 12;

type Edit = (text: string) => string;

/** Copies a starter file, with the design and a new secret filled in. Returns false if the target exists. */
function copyNew(source: string, target: string, edit: Edit): boolean {
  try {
    mkdirSync(dirname(target), { recursive: true });
    const text = readFileSync(source, 'utf8');
    const mode = text.includes(SECRET) ? 0o600 : 0o666;
    writeFileSync(target, edit(text.replace(SECRET, randomBytes(32).toString('base64url'))), {
      flag: 'wx',
      mode,
    });
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST' && (error as NodeJS.ErrnoException).syscall === 'open') return false;
    throw new ConfigError(`cannot write ${target}: ${messageOf(error)}`);
  }
}

/** The design's own entries as the site's menu. Those for which the site has no page yet are commented out. */
function menuLines(entries: MenuItem[], pages: string): string {
  const isServed = ({ href = '', children = [] }: MenuItem): boolean =>
    (!/^\/[^/?#]/.test(href) || existsSync(join(pages, href.replace(/[?#].*/, '')))) &&
    children.every(isServed);
  const live = entries.filter(isServed);
  const dead = entries.filter((entry) => !isServed(entry));
  const lines = (items: MenuItem[], prefix: string): string =>
    formatYaml(escapeVariables(items)).replace(/^/gm, prefix);
  return [
    ...(dead.length > 0
      ? [
          "  # The design's menu also has these entries. Move each into the menu once its page is in pages/.",
          lines(dead, '  #   '),
        ]
      : []),
    '  menu:',
    lines(live.length > 0 ? live : [{ title: 'Home', href: '/' }], '    '),
  ].join('\n');
}

/** Puts the design that the flags name into the starter, with the selectors that they leave out. */
async function withDesign(folder: string, flags: InitFlags): Promise<Edit> {
  for (const name of ['content', 'menu'] as const) {
    const problem = selector.optional().safeParse(flags[name]).error?.issues[0];
    if (problem) throw new ConfigError(`--${name}: ${problem.message}`);
  }
  const settings = loadConfig({ ...flags, content: 'body' }).config.site.design as DesignSettings;
  const pages = resolve(folder, 'pages');
  const parts = await DesignParts.read(settings, pages).catch((error: unknown) => {
    if (flags.content === undefined) throw error;
    console.error(`${messageOf(error)}. Its menu was not looked for.`);
  });
  const menu = flags.menu ?? parts?.menu(flags.content);
  const content = flags.content ?? parts?.content(menu);
  if (content === undefined) {
    const ids = parts?.ids.slice(0, MOST_IDS).join(', ');
    throw new ConfigError(
      `Name the element of ${flags.design} in which the apps go, as in --content "#content".${ids ? ` The page has ${ids}.` : ''}`,
    );
  }
  console.log(`The apps go in "${content}". To choose another element, change site.design.content.`);
  console.log(
    menu
      ? `The menu goes in "${menu}".\n`
      : 'No menu was found. Link to your apps in the page, or set site.design.menu.\n',
  );
  const from = settings.folder === undefined ? settings.from : relative(folder, fileURLToPath(settings.from));
  const keys = Object.entries(escapeVariables({ from, content, menu }));
  const design = `design: { ${keys.map(([key, value]) => `${key}: ${JSON.stringify(value)}`).join(', ')} }`;
  return (text) =>
    text
      .replace(EXAMPLE_MENU, (example) => (menu ? menuLines(parts?.entries(menu) ?? [], pages) : example))
      .replace(EXAMPLE_DESIGN, () => design);
}

export async function init(folder = '.', flags: InitFlags = {}): Promise<void> {
  const hasDesign = (flags.design ?? flags.content ?? flags.menu) !== undefined;
  const edit = hasDesign ? await withDesign(folder, flags) : String;
  for (const [name, source] of listFiles(STARTER)) {
    const target = join(folder, name);
    console.log(copyNew(source, target, edit) ? `wrote  ${target}` : `kept   ${target} (it exists)`);
  }
  const config = resolve(folder) === resolve() ? '' : ` --config ${join(folder, DEFAULT_FILE)}`;
  console.log(
    `\nAdd each of your apps by its address, and start the site:\n  pseudoframe add http://127.0.0.1:8081${config}\n  pseudoframe serve --watch${config}`,
  );
}
