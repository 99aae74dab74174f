/** Decides which visitors may share a rendered frame, so that each variant is rendered once. */
import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { App } from '../config/apps.ts';
import type { Origin } from '../http/url.ts';
import type { Frame, FrameOptions } from './frame-markup.ts';
import { appLink, type Menu, type MenuEntry } from './menu.ts';
import { SafeHtml } from './theme/templates.ts';

/** Who is looking, on a site that has sign-in or access rules. */
export interface Viewer {
  /** Frames are cached by it, so on one origin it must differ wherever `user` or an answer of `mayOpen` does. */
  key: string;
  user:
    | {
        name: string;
        displayName?: string | undefined;
        email?: string | undefined;
        groups: readonly string[];
        /** They are signed in to the site, and not logged in to this app. */
        isGuestInApp?: boolean;
      }
    | undefined;
  canSignIn: boolean;
  canSignOut: boolean;
  /** Takes a link as the frame writes it: a path, `//host/path` or a whole address. */
  mayOpen(href: string): boolean;
}

/** Where a page is. Only the current menu entry, the host and the viewer reach a template, never the request. */
export interface PageLocation {
  target: string;
  origin: Origin;
  viewer?: Viewer | undefined;
}

/** What every template sees. */
export interface Globals {
  readonly site: { canSignIn: boolean; canSignOut: boolean; [name: string]: unknown };
  readonly menu: MenuEntry[];
  [name: string]: unknown;
}

interface Renderer<Look> {
  globals(look: Look, place: PageLocation): Globals;
  render(look: Look, globals: Globals, options: FrameOptions): Frame;
  /** A frame that holds only the factory theme's account, with `ACCOUNT_MARK` on either side. */
  renderAccount(look: Look, globals: Globals, options: FrameOptions): Frame;
}

const CACHE_LENGTH = 16 * 1024 * 1024;
/** What an entry of a cache costs beside its text. */
const ENTRY_LENGTH = 256;
/** Stands for the visitor's account in a frame that users share. */
export const ACCOUNT_MARK = '<!--pseudoframe-account-->';
/** Cached in place of a shared frame when the theme reads `user`, so that each user's is rendered separately. */
const PERSONAL: Frame = { head: '', body: '', links: [], sources: [] };

export class FrameCache<Look extends { id: number; app: App | undefined }> {
  private readonly menu: Menu;
  private readonly apps: App[];
  private readonly renderer: Renderer<Look>;
  private readonly frames = new LRUCache<string, Frame>({
    maxSize: CACHE_LENGTH,
    sizeCalculation: (frame, key) => frame.body.length + key.length + ENTRY_LENGTH,
  });
  /** By viewer and origin: a digest of which links they may open. */
  private readonly permissions = new LRUCache<string, string>({
    maxSize: CACHE_LENGTH / 4,
    sizeCalculation: (_, key) => key.length + ENTRY_LENGTH,
  });

  constructor(menu: Menu, apps: App[], renderer: Renderer<Look>) {
    this.menu = menu;
    this.apps = apps;
    this.renderer = renderer;
  }

  frame(look: Look, place: PageLocation, options: FrameOptions): Frame {
    const { target, origin, viewer } = place;
    const current = this.menu.current(target, origin, look.app);
    const host = this.menu.variesByHost ? origin.href : '';
    const variant = `${look.id} ${current} ${options.xml} ${options.origin} ${host}`;
    const render = (): Frame => this.renderer.render(look, this.renderer.globals(look, place), options);
    if (!viewer) return this.cached(variant, render);
    // Whether a link with a host name leads to this site, and so is subject to its rules, depends on the origin.
    const who = `${origin.href} ${viewer.key}`;
    return this.cached(`viewer ${variant} ${who}`, () => {
      const audience = `${variant} ${this.permissionsOf(who, viewer, origin)}`;
      if (!viewer.user) return this.cached(`anonymous ${audience}`, render);
      const shared = this.cached(`users ${audience}`, () => this.renderShared(look, place, options));
      return shared === PERSONAL ? render() : this.withAccount(shared, look, place, options);
    });
  }

  clear(): void {
    this.frames.clear();
  }

  private cached(key: string, render: () => Frame): Frame {
    let frame = this.frames.get(key);
    if (!frame) {
      frame = render();
      this.frames.set(key, frame);
    }
    return frame;
  }

  /** All that a template can learn of a viewer, besides `user`. */
  private permissionsOf(who: string, { canSignIn, canSignOut, mayOpen }: Viewer, origin: Origin): string {
    let digest = this.permissions.get(who);
    if (digest === undefined) {
      const links = new Set([...this.menu.hrefs, ...this.apps.map(appLink)]);
      const answers = [...links].map((href) => mayOpen(this.menu.link(href, origin)));
      digest = hash('sha256', [canSignIn, canSignOut, ...answers].map(Number).join(''), 'base64');
      this.permissions.set(who, digest);
    }
    return digest;
  }

  /** A frame for all users with the same permissions. It is theirs only if no template has read `user`. */
  private renderShared(look: Look, place: PageLocation, options: FrameOptions): Frame {
    const read = new Set<string>();
    const globals = this.renderer.globals(look, place);
    for (const [name, value] of Object.entries({
      user: globals.user,
      accountMark: new SafeHtml(ACCOUNT_MARK),
    }))
      Object.defineProperty(globals, name, { enumerable: true, get: () => read.add(name) && value });
    const frame = this.renderer.render(look, globals, options);
    return read.has('user') || read.has('accountMark') !== frame.body.includes(ACCOUNT_MARK)
      ? PERSONAL
      : frame;
  }

  private withAccount(shared: Frame, look: Look, place: PageLocation, options: FrameOptions): Frame {
    if (!shared.body.includes(ACCOUNT_MARK)) return shared;
    const globals = this.renderer.globals(look, place);
    const own = this.renderer.renderAccount(look, globals, options);
    const [, markup = ''] = own.body.split(ACCOUNT_MARK);
    const body = shared.body.replaceAll(ACCOUNT_MARK, () => markup);
    const forms = own.sources.filter(([kind]) => kind === 'form');
    return { ...shared, body, sources: [...shared.sources, ...forms] };
  }
}
