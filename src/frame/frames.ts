import { RESERVED } from '../config/app-schema.ts';
import type { App } from '../config/apps.ts';
import type { Config } from '../config/schema.ts';
import { readBytes } from '../config/text-file.ts';
import { matchesPath } from '../http/path-patterns.ts';
import { encodePath, LOCAL_ORIGIN } from '../http/url.ts';
import { DESIGN_ROOM } from '../rewrite/script-settings.ts';
import { type AppStyles, accountStyles, addAppStyles } from './app-styles.ts';
import { SiteStyle } from './blend/site-style.ts';
import { type Design, linkOnSite, MARKS, renderDesign } from './design/design.ts';
import { ACCOUNT_MARK, FrameCache, type Globals, type PageLocation } from './frame-cache.ts';
import { type Frame, type FrameOptions, finishFrame, PLAIN } from './frame-markup.ts';
import { appLink, Menu, type MenuEntry } from './menu.ts';
import { addScriptHost } from './shadow/scripts.ts';
import { Assets } from './theme/assets.ts';
import type { TemplateFile } from './theme/folder.ts';
import { type Direction, directionOf } from './theme/messages.ts';
import { FACTORY_ACCOUNT, SafeHtml } from './theme/templates.ts';
import { type Layout, readThemeFolders, Theme, type ThemeFolder } from './theme/theme.ts';

export type { PageLocation, Viewer } from './frame-cache.ts';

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
  styles: AppStyles;
  /** Those of them that every page with this look has. */
  stylesheets: string[];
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
const SLOT = new SafeHtml('<slot></slot>');
const SITE_LINK = /\b(?:href|src|action)=["']?(\/(?!\/)[^"'\s>]*)/gi;

function once<Value>(compute: () => Value): () => Value {
  let value: Value | undefined;
  return () => {
    value ??= compute();
    return value;
  };
}

function pathOf(link: string): string {
  return encodePath(link.replace(link.startsWith('/?') ? /#.*/ : /[?#].*/, ''));
}

function currentOf(entries: MenuEntry[]): MenuEntry | undefined {
  const active = entries.find((entry) => entry.active);
  return active?.current === false ? currentOf(active.children) : active;
}

/** The slots that an app's rules move pieces to and that the design does not have. They go beside the account. */
function missingSlots(app: App | undefined, { markup }: Design): string {
  const names = new Set(app?.rules.flatMap(({ slot }) => slot ?? []));
  const missing = [...names].filter((name) => !new RegExp(`<slot\\b[^>]*\\sname="${name}"`).test(markup));
  return missing.map((name) => `<slot name="${name}"></slot>`).join('');
}

/** Chooses the look for a page and renders its frame. */
export class Frames {
  readonly assets = new Assets();
  readonly theme: Theme;
  readonly folders: ThemeFolder[];
  /** Every path that some frame, or markup inserted by a rule, links to. A link to `/` keeps its query. */
  readonly links = new Set<string>();
  style: SiteStyle;
  private readonly scriptHost = addScriptHost(this.assets);
  private design: Design | undefined;
  private readonly site: Site;
  private readonly apps: App[];
  private readonly menu: Menu;
  private readonly direction: Direction;
  private readonly logo: string | undefined;
  private readonly cache: FrameCache<Look>;
  private readonly looks = new Map<App | undefined, Looks>();
  /** The layouts that were rendered in full at load, and the paths of the menu that none has linked to. */
  private readonly checked = new Set<Layout>();
  private readonly unlinked: Set<string>;
  private lookCount = 0;

  constructor(site: Site, apps: App[], design?: Design) {
    this.site = site;
    this.apps = apps;
    this.menu = new Menu(site, apps);
    this.cache = new FrameCache(this.menu, apps, {
      globals: (look, place) => this.globals(look, place),
      render: (look, globals, options) => this.render(look, globals, options),
      renderAccount: (look, globals, options) => {
        const { templates } = look.theme;
        const account = templates.render(templates.find(FACTORY_ACCOUNT) as TemplateFile, globals);
        return this.finish(look, ACCOUNT_MARK + account + ACCOUNT_MARK, options);
      },
    });
    const onSite = this.menu.hrefs.filter(
      (href) => /^\/(?!\/)/.test(href) && !href.startsWith(`${RESERVED}/`),
    );
    this.unlinked = new Set(onSite.map(pathOf));
    this.direction = directionOf(site.language);
    const remote = site.logo !== undefined && /^https?:/i.test(site.logo);
    this.logo = site.logo && (remote ? site.logo : this.assets.add(site.logo, readBytes(site.logo)).url);
    this.folders = readThemeFolders(site);
    this.theme = new Theme(site, this.folders, this.assets);
    this.style = this.useDesign(design);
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
    return [templates, messages, this.assets.urls, [...this.links], this.design?.hash, this.style.inputs];
  }

  /** From now on it takes the place of the default layout. */
  useDesign(design: Design | undefined): SiteStyle {
    this.design = design;
    const { site, apps, logo, theme } = this;
    this.style = new SiteStyle({ site, apps, design, logo, theme });
    this.assets.useDesign([...(design?.files ?? []), ...this.style.files]);
    this.cache.clear();
    return this.style;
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
    base: Omit<Look, 'id' | 'stylesheets'>,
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
      stylesheets: chosen ? base.styles.framed : base.styles.bare,
      attributes: { ...base.attributes, ...attributes },
    };
    for (const link of this.check(look)?.links ?? []) this.addLink(link);
    return look;
  }

  frame(look: Look, place: PageLocation, options: FrameOptions): Frame | undefined {
    return look.layout && this.cache.frame(look, place, options);
  }

  /** The long lists are made only if a template reads them. `brief` leaves in each only the page's own entry. */
  globals(
    { app, attributes, theme }: Look,
    { target, origin, viewer }: PageLocation,
    brief = false,
  ): Globals {
    const { title, language, menuPosition } = this.site;
    const describe = (one: App): AppEntry => ({
      name: one.name,
      title: one.title,
      path: one.mount || '/',
      href: this.menu.link(appLink(one), origin),
    });
    const mayOpen = (href: string): boolean => viewer?.mayOpen(href) ?? true;
    const apps = once(() =>
      (brief ? (app ? [app] : []) : this.apps).map(describe).filter(({ href }) => mayOpen(href)),
    );
    const menu = once(() => {
      const current = this.menu.current(target, origin, app);
      return brief ? this.menu.only(current, origin) : this.menu.entries(current, origin, mayOpen);
    });
    return {
      site: {
        title,
        language,
        dir: this.direction,
        menuPosition,
        logo: this.logo,
        icon: this.style.icon,
        palette: this.style.ownPages,
        href: this.menu.link('/', origin),
        get apps(): AppEntry[] {
          return apps();
        },
        canSignIn: viewer?.canSignIn ?? false,
        canSignOut: viewer?.canSignOut ?? false,
      },
      app: app && describe(app),
      get menu(): MenuEntry[] {
        return menu();
      },
      get current(): MenuEntry | undefined {
        return currentOf(menu());
      },
      attributes,
      user: viewer?.user,
      messages: theme.messages,
    };
  }

  /**
   * Renders a look at load. Once the menu and the design have nothing more to show, they are left out: a site has
   * a look for each app and each page, and to render the whole menu for each would be quadratic.
   */
  private check(look: Look): Frame | undefined {
    const { layout } = look;
    if (!layout) return undefined;
    const place = { target: `${look.app?.mount ?? ''}/`, origin: LOCAL_ORIGIN };
    const design = this.designOf(look);
    if (this.checked.has(layout) && (design || this.unlinked.size === 0))
      return this.render(
        look,
        this.globals(look, place, true),
        PLAIN,
        design && { ...design, markup: MARKS.account },
      );
    this.checked.add(layout);
    return this.frame(look, place, PLAIN);
  }

  private render(look: Look, globals: Globals, options: FrameOptions, design = this.designOf(look)): Frame {
    const { templates } = look.theme;
    const rendered = design
      ? renderDesign(
          design,
          globals.menu,
          templates.render(templates.find('account') as TemplateFile, globals) +
            missingSlots(look.app, design),
          look.theme.messages.text('skip'),
        )
      : templates.render((look.layout as Layout).template, Object.assign(globals, { content: SLOT }));
    const account = accountStyles(look.styles, rendered, globals.site, rendered.includes(ACCOUNT_MARK));
    return this.finish(
      { ...look, stylesheets: [...look.stylesheets, ...account] },
      rendered,
      options,
      design,
    );
  }

  private finish(look: Look, rendered: string, options: FrameOptions, design?: Design): Frame {
    const { designStyles, inFrame } = look.theme;
    const { documentCss, frameCss } = (design && designStyles) ?? (look.layout as Layout);
    const parts = {
      pageCss: [documentCss, ...(design ? [design.documentCss] : []), ...look.stylesheets],
      frameCss,
      inFrame,
      scriptHost: this.scriptHost,
      toSite: (url: string) => linkOnSite(url, this.apps, this.site.url),
      sources: design?.sources ?? [],
    };
    return finishFrame(rendered, parts, options);
  }

  private addLink(link: string): void {
    const path = pathOf(link);
    this.links.add(path);
    this.unlinked.delete(path);
  }

  private looksOf(app: App | undefined): Looks {
    const { site } = this;
    const themed =
      app &&
      this.folders.some(({ files }) =>
        [...files.keys()].some((name) => name.startsWith(`apps/${app.name}/`)),
      );
    const theme = themed ? new Theme(site, this.folders, this.assets, app.name) : this.theme;
    const styles = addAppStyles(app, this.assets);
    const where = app ? `apps.${app.name}` : 'site';
    const bare = { app, theme, layout: undefined, attributes: site.attributes, styles };
    const otherwise = this.derive(bare, app?.layout ?? site.layout, app?.attributes ?? {}, `${where}.layout`);
    const byPath = [...(app?.layouts ?? []), ...site.layouts].map(({ path, layout, attributes }) => ({
      path,
      look: this.derive(otherwise, layout, attributes, `${where}.layouts`),
    }));
    return { byPath, otherwise };
  }
}
