import { LRUCache } from 'lru-cache';
import { DESIGN_ROOM } from '../browser/frame/names.ts';
import { type App, matchesPath } from '../config/apps.ts';
import type { Config } from '../config/schema.ts';
import { readBytes, readTextFile } from '../config/text-file.ts';
import { LOCAL_ORIGIN, type Origin } from '../http/origin.ts';
import { encodePath } from '../http/paths.ts';
import type { Design } from './design/design.ts';
import { linkOnSite, renderDesign } from './design/render.ts';
import { type Frame, finishFrame, PLAIN, type Setting } from './frame-markup.ts';
import { type Direction, directionOf } from './language/locale.ts';
import { appLink, Menu, type MenuEntry } from './menu.ts';
import { addStage } from './shadow/scripts.ts';
import { Assets } from './theme/assets.ts';
import type { Template } from './theme/folder.ts';
import { Markup } from './theme/templates.ts';
import { type Layout, readThemeFolders, Theme, type ThemeFolder } from './theme/theme.ts';

type Site = Config['site'];
type Attributes = Record<string, unknown>;

/** A layout with all that it is shown besides the menu. There is a fixed number of these, made at load. */
export interface Look {
  id: number;
  app: App | undefined;
  theme: Theme;
  /** Undefined for no frame. */
  layout: Layout | undefined;
  attributes: Attributes;
  /** The app's extra stylesheet, if it has one. */
  stylesheets: string[];
}

/** Who is looking, on a site that has sign-in or access rules. */
export interface Viewer {
  /** Frames are cached by it, so it must differ wherever `user` or an answer of `mayOpen` does. */
  key: string;
  user:
    | {
        name: string;
        displayName?: string | undefined;
        email?: string | undefined;
        groups: readonly string[];
      }
    | undefined;
  canSignIn: boolean;
  canSignOut: boolean;
  /** Takes a link as the frame writes it: a path, `//host/path` or a whole address. */
  mayOpen(href: string): boolean;
}

/** Where a page is. Only the current menu entry, the host and the viewer reach a template, never the request. */
export interface Place {
  target: string;
  origin: Origin;
  viewer?: Viewer | undefined;
}

interface AppEntry {
  name: string;
  title: string | undefined;
  path: string;
  href: string;
}

interface Looks {
  byPath: { path: RegExp[]; look: Look }[];
  otherwise: Look;
}

const DEFAULT_LAYOUT = 'layout';
const SLOT = new Markup('<slot></slot>');
const SITE_LINK = /\b(?:href|src|action)=["']?(\/(?!\/)[^"'\s>]*)/gi;
const CACHE_LENGTH = 16 * 1024 * 1024;

function currentOf(entries: MenuEntry[]): MenuEntry | undefined {
  const active = entries.find((entry) => entry.active);
  return active?.current === false ? currentOf(active.children) : active;
}

/** Chooses the look for a page and renders its frame, once for each variant. */
export class Frames {
  readonly assets = new Assets();
  readonly theme: Theme;
  readonly folders: ThemeFolder[];
  /** Every path that some frame, or markup inserted by a rule, links to. A link to `/` keeps its query. */
  readonly links = new Set<string>();
  private readonly stage = addStage(this.assets);
  private design: Design | undefined;
  private readonly site: Site;
  private readonly apps: App[];
  private readonly menu: Menu;
  private readonly direction: Direction;
  private readonly logo: string | undefined;
  private readonly looks = new Map<App | undefined, Looks>();
  private readonly cache = new LRUCache<string, Frame>({
    maxSize: CACHE_LENGTH,
    sizeCalculation: (frame, key) => frame.body.length + key.length,
  });
  private lookCount = 0;

  constructor(site: Site, apps: App[], design?: Design) {
    if (design) this.useDesign(design);
    this.site = site;
    this.apps = apps;
    this.menu = new Menu(site, apps);
    this.direction = directionOf(site.language);
    const remote = site.logo !== undefined && /^https?:/i.test(site.logo);
    this.logo = site.logo && (remote ? site.logo : this.assets.add(site.logo, readBytes(site.logo)).url);
    this.folders = readThemeFolders(site);
    this.theme = new Theme(site, this.folders, this.assets);
    for (const app of [undefined, ...apps]) this.looks.set(app, this.looksOf(app));
    for (const rule of apps.flatMap((app) => app.rules)) {
      for (const [, link = ''] of (rule.with ?? rule.insert ?? '').matchAll(SITE_LINK)) this.addLink(link);
    }
  }

  /** All that frames are made from, besides the configuration. */
  get inputs(): unknown[] {
    const templates = this.folders.map((folder) =>
      [...folder.templates.values()].map(({ meta, body }) => [meta, body]),
    );
    const messages = [...this.looks.values()].map(({ otherwise }) => otherwise.theme.messages.entries);
    return [templates, messages, this.assets.urls, [...this.links], this.design?.hash];
  }

  /** From now on it takes the place of the default layout. */
  useDesign(design: Design): void {
    this.design = design;
    this.assets.useDesign(design.files);
    this.cache.clear();
  }

  designOf({ layout }: Look): Design | undefined {
    return layout?.name === DEFAULT_LAYOUT ? this.design : undefined;
  }

  /** What the browser script is told of the room. */
  roomOf(look: Look): string | undefined {
    return this.designOf(look) ? DESIGN_ROOM : look.layout?.room;
  }

  allLooks(app: App | undefined): Look[] {
    const { byPath, otherwise } = this.looks.get(app) as Looks;
    return [otherwise, ...byPath.map(({ look }) => look)];
  }

  lookAt(app: App | undefined, target: string): Look {
    const { byPath, otherwise } = this.looks.get(app) as Looks;
    return byPath.find(({ path }) => matchesPath(path, target, app?.mount ?? ''))?.look ?? otherwise;
  }

  /** A look like another, with more attributes and perhaps another layout. It is rendered now, to find its faults. */
  derive(
    base: Omit<Look, 'id'>,
    layout: string | false | undefined,
    attributes: Attributes,
    where: string,
  ): Look {
    const chosen =
      layout === undefined ? base.layout : layout === false ? undefined : base.theme.layout(layout, where);
    const look = {
      ...base,
      id: this.lookCount++,
      layout: chosen,
      attributes: { ...base.attributes, ...attributes },
    };
    const frame = this.frame(look, { target: `${base.app?.mount ?? ''}/`, origin: LOCAL_ORIGIN }, PLAIN);
    for (const link of frame?.links ?? []) this.addLink(link);
    return look;
  }

  frame(look: Look, place: Place, setting: Setting): Frame | undefined {
    const { layout } = look;
    if (!layout) return undefined;
    const current = this.menu.current(place.target, place.origin, look.app);
    const host = this.menu.variesByHost ? place.origin.href : '';
    const viewer = place.viewer ? `:${place.viewer.key}` : '';
    const key = `${look.id} ${current} ${setting.xml} ${setting.origin} ${host} ${viewer}`;
    let frame = this.cache.get(key);
    if (!frame) {
      frame = this.render(look, layout, place, setting);
      this.cache.set(key, frame);
    }
    return frame;
  }

  /** What every template sees. */
  globals(
    { app, attributes, theme }: Look,
    { target, origin, viewer }: Place,
  ): { menu: MenuEntry[]; [name: string]: unknown } {
    const { title, language, menuPosition } = this.site;
    const describe = (one: App): AppEntry => ({
      name: one.name,
      title: one.title,
      path: one.mount || '/',
      href: this.menu.link(appLink(one), origin),
    });
    const mayOpen = (href: string): boolean => viewer?.mayOpen(href) ?? true;
    const menu = this.menu.entries(this.menu.current(target, origin, app), origin, mayOpen);
    return {
      site: {
        title,
        language,
        dir: this.direction,
        menuPosition,
        logo: this.logo,
        href: this.menu.link('/', origin),
        apps: this.apps.map(describe).filter(({ href }) => mayOpen(href)),
        canSignIn: viewer?.canSignIn ?? false,
        canSignOut: viewer?.canSignOut ?? false,
      },
      app: app && describe(app),
      menu,
      current: currentOf(menu),
      attributes,
      user: viewer?.user,
      messages: theme.messages,
    };
  }

  private render(look: Look, layout: Layout, place: Place, setting: Setting): Frame {
    const { templates, designStyles, inFrame } = look.theme;
    const design = this.designOf(look);
    const globals = this.globals(look, place);
    const rendered = design
      ? renderDesign(design, globals.menu, templates.render(templates.find('account') as Template, globals))
      : templates.render(layout.template, { ...globals, content: SLOT });
    const { documentCss, frameCss } = (design && designStyles) ?? layout;
    const parts = {
      pageCss: [documentCss, ...(design ? [design.documentCss] : []), ...look.stylesheets],
      frameCss,
      inFrame,
      stage: this.stage,
      toSite: (url: string) => linkOnSite(url, this.apps, this.site.url),
      sources: design?.sources ?? [],
    };
    return finishFrame(rendered, parts, setting);
  }

  private addLink(link: string): void {
    this.links.add(encodePath(link.replace(link.startsWith('/?') ? /#.*/ : /[?#].*/, '')));
  }

  private looksOf(app: App | undefined): Looks {
    const { site } = this;
    const themed =
      app &&
      this.folders.some(({ files }) =>
        [...files.keys()].some((name) => name.startsWith(`apps/${app.name}/`)),
      );
    const theme = themed ? new Theme(site, this.folders, this.assets, app.name) : this.theme;
    const stylesheets = app?.stylesheet
      ? [this.assets.add(`${app.name}.css`, readTextFile(app.stylesheet)).url]
      : [];
    const where = app ? `apps.${app.name}` : 'site';
    const bare = { app, theme, layout: undefined, attributes: site.attributes, stylesheets };
    const otherwise = this.derive(bare, app?.layout ?? site.layout, app?.attributes ?? {}, `${where}.layout`);
    const byPath = [...(app?.layouts ?? []), ...site.layouts].map(({ path, layout, attributes }) => ({
      path,
      look: this.derive(otherwise, layout, attributes, `${where}.layouts`),
    }));
    return { byPath, otherwise };
  }
}
