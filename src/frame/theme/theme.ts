import { posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { suggest } from '../../config/problems.ts';
import type { Config } from '../../config/schema.ts';
import { readBytes, readTextFile } from '../../config/text-file.ts';
import { ConfigError } from '../../http/errors.ts';
import { CssRewriter } from '../../rewrite/lexers.ts';
import { fitThemeCss } from '../shadow/css.ts';
import { forScriptHost } from '../shadow/scripts.ts';
import type { Assets } from './assets.ts';
import { below, listFiles, readTemplates, type TemplateFile } from './folder.ts';
import { directionOf, Messages } from './messages.ts';
import { type Level, Templates } from './templates.ts';

type Site = Config['site'];
type Room = Record<'top' | 'left' | 'right' | 'bottom', number>;

const FACTORY_STYLESHEET = 'frame.css';
const FACTORY_THEME = fileURLToPath(new URL('../../../theme', import.meta.url));

export interface ThemeFolder {
  templates: Level;
  files: Map<string, string>;
}

export function readThemeFolders(site: Site): ThemeFolder[] {
  return [...site.theme, FACTORY_THEME].map((folder) => {
    const files = listFiles(folder);
    return { templates: readTemplates(files), files };
  });
}

/** The addresses of a frame's two stylesheets. */
interface FrameStyles {
  /** For the page's own document: it makes room, and nothing more. */
  documentCss: string;
  /** For the shadow root, where the frame is. */
  frameCss: string;
}

export interface Layout extends FrameStyles {
  name: string;
  template: TemplateFile;
  /** The room and the width at which its sides fold, for scripts that run before `documentCss` has loaded. */
  room: string;
}

/** The form that a stylesheet or a script of the theme takes inside the frame. */
export interface FrameAsset {
  url: string;
  /** Those of its rules that work only in the page's own document. */
  documentCss?: string | undefined;
}

/** The theme as one app sees it, or the site itself: `apps/<app>/` first, then each folder in turn. */
export class Theme {
  readonly levels: Level[];
  readonly templates: Templates;
  readonly messages: Messages;
  /** For the site's design, if it has one. */
  readonly designStyles: FrameStyles | undefined;
  private readonly forFrame = new Map<string, FrameAsset>();
  private readonly site: Site;
  private readonly assets: Assets;
  private readonly files: Map<string, string>;
  private readonly urls = new Map<string, string>();
  private readonly layouts = new Map<string, Layout>();

  constructor(site: Site, folders: ThemeFolder[], assets: Assets, app?: string) {
    this.site = site;
    this.assets = assets;
    const own =
      app === undefined
        ? []
        : folders.map(({ templates, files }) => ({
            templates: below(templates, `apps/${app}/`),
            files: below(files, `apps/${app}/`),
          }));
    const chain = [...own, ...folders];
    this.files = new Map(chain.toReversed().flatMap(({ files }) => [...below(files, 'assets/')]));
    this.messages = new Messages(
      site.language,
      chain.map(({ files }) => files),
    );
    // Every worker must be able to serve every asset, whichever of them rendered the page.
    for (const name of this.files.keys()) this.fitForFrame(name, this.asset(name));
    this.designStyles = site.design && this.stylesFor('design.css', { top: 0, right: 0, bottom: 0, left: 0 });
    this.levels = chain.map(
      ({ templates }) => new Map([...templates].filter(([name]) => !name.startsWith('apps/'))),
    );
    this.templates = new Templates(this.levels, this.asset);
  }

  readonly asset = (name: string): string => {
    const known = this.urls.get(name);
    if (known !== undefined) return known;
    const file = this.files.get(name);
    if (!file)
      throw new Error(
        `there is no "${name}" in the theme's assets folder. ${suggest(name, [...this.files.keys()])}`,
      );
    // Until the hash is known, a stylesheet that imports itself keeps the plain name.
    this.urls.set(name, name);
    const { url } = this.assets.add(name, name.endsWith('.css') ? this.css(name) : readBytes(file));
    this.urls.set(name, url);
    return url;
  };

  /** `where` says who asked for it, in case it is not there. */
  layout(name: string, where: string): Layout {
    const known = this.layouts.get(name);
    if (known) return known;
    const template = this.templates.find(name);
    if (!template) throw new ConfigError(`${where}: ${this.templates.missing(name)}`);
    const meta: Record<string, unknown> = Object.assign(
      {},
      ...this.templates
        .ancestry(template)
        .map((one) => one.meta)
        .reverse(),
    );
    const { stylesheet = FACTORY_STYLESHEET } = meta;
    const room = this.roomOf(meta, template.file);
    if (!this.files.has(String(stylesheet)))
      throw new ConfigError(`${template.file}:1: there is no assets/${stylesheet}`);
    const sizes = [room.top, room.right, room.bottom, room.left, this.site.sizes.fold];
    const layout = { name, template, room: sizes.join(' '), ...this.stylesFor(String(stylesheet), room) };
    this.layouts.set(name, layout);
    return layout;
  }

  readonly inFrame = (url: string): FrameAsset | undefined => this.forFrame.get(url);

  private stylesFor(stylesheet: string, room: Room): FrameStyles {
    const inFrame = fitThemeCss(
      ['reset.css', stylesheet, 'theme.css'].map((part) => this.css(part)).join(''),
    );
    const inPage = [
      this.css('document.css'),
      inFrame.documentCss,
      this.variables(room),
      this.css('room.css'),
    ];
    return {
      documentCss: this.assets.add('page.css', inPage.join('')).url,
      frameCss: this.assets.add('shadow.css', inFrame.css).url,
    };
  }

  private fitForFrame(name: string, url: string): void {
    if (!/\.(?:css|m?js)$/.test(name) || name === 'room.css') return;
    const text = this.assets.find(url)?.body.toString() ?? '';
    const { css, documentCss } = name.endsWith('.css')
      ? fitThemeCss(text)
      : { css: forScriptHost(text), documentCss: '' };
    if (css === text) return;
    const fonts = documentCss === '' ? undefined : this.assets.add(`fonts-${name}`, documentCss).url;
    this.forFrame.set(url, {
      url: this.assets.add(`framed-${posix.basename(name)}`, css).url,
      documentCss: fonts,
    });
  }

  private get folded(): string {
    return `(max-width: ${this.site.sizes.fold - 0.02}px)`;
  }

  private roomOf(meta: Record<string, unknown>, file: string): Room {
    const { sizes, menuPosition, language } = this.site;
    const side = menuPosition === 'side' && meta.right === undefined ? sizes.menu : 0;
    const { top = sizes.header, left = side, right = 0, bottom = 0, stylesheet = FACTORY_STYLESHEET } = meta;
    if (![top, left, right, bottom].every((size) => typeof size === 'number' && size >= 0))
      throw new ConfigError(
        `${file}:1: top, left, right and bottom are numbers of pixels, such as "top: 56"`,
      );
    // The factory stylesheet puts the menu where lines start.
    const mirrored = stylesheet === FACTORY_STYLESHEET && directionOf(language) === 'rtl' && right === 0;
    return (mirrored ? { top, left: 0, right: left, bottom } : { top, left, right, bottom }) as Room;
  }

  private variables(room: Room): string {
    const colors = Object.entries(this.site.colors)
      .filter(([, color]) => color !== undefined)
      .map(([name, color]) => `--frame-${name.replace('Text', '-text')}:${color};`);
    const font = this.site.font ? `--frame-font:${this.site.font};` : '';
    const { top, left, right, bottom } = room;
    return (
      `:root{--frame-top:${top}px;--frame-left:${left}px;${colors.join('')}${font}` +
      `--frame-right:${right}px;--frame-bottom:${bottom}px;--frame-direction:${directionOf(this.site.language)}}\n` +
      `@media ${this.folded}{:root{--frame-left:0px;--frame-right:0px}}\n`
    );
  }

  /** A stylesheet with its neighbours' names hashed. A media query cannot read a variable, hence `(--folded)`. */
  css(name: string): string {
    const file = this.files.get(name);
    if (!file) return '';
    const hashed = (url: string): string => {
      const [, path = '', rest = ''] = /^([^?#]*)(.*)$/s.exec(url) ?? [];
      const neighbour = posix.join(posix.dirname(name), path);
      return this.files.has(neighbour) ? this.asset(neighbour) + rest : url;
    };
    return `${new CssRewriter(hashed).write(readTextFile(file), true).replaceAll('(--folded)', this.folded)}\n`;
  }
}
