import type { IncomingHttpHeaders } from 'node:http';
import type { App } from '../../config/apps.ts';
import type { CookieNaming } from '../../http/cookie-names.ts';
import type { HeaderList } from '../../http/header-list.ts';
import { INNER_MARK } from '../../http/purpose.ts';
import type { InsertionContext, Insertions } from '../../rewrite/html/page-rewriter.ts';
import { escapeHtml, toAscii } from '../../rewrite/markup.ts';
import type { Blend } from '../blend/site-style.ts';
import { needsHash, type PolicyNeeds, type PolicySource } from '../csp.ts';
import { type Frame, PLAIN, stylesheetLink } from '../frame-markup.ts';
import type { Frames, Look, PageLocation } from '../frames.ts';
import type { Scripts } from '../scripts.ts';
import { isArriving, preloadHeader, withoutBlockingRequests } from './first-paint.ts';

export interface FrameSettings extends PageLocation {
  frames: Frames;
  scripts: Scripts;
  look: Look;
  /** The app that made the page. An error page has an app's look, but is the site's. */
  app: App | undefined;
  /** How this visitor's browser names the app's cookies. */
  naming: CookieNaming | undefined;
  /** Set if the app is blended. */
  blend: Blend | undefined;
  /** The page is in an app's own iframe, which may hold a mail or an editor's content instead of a page of the app. */
  embedded: boolean;
  request: IncomingHttpHeaders;
}

/** What goes into one page: always the script, and for a top-level page the frame. */
export class PageInsertions implements Insertions {
  /** The page's own charset declaration, to repeat in front of anything that would push it too far in. */
  charsetTag = '';
  /** A `content` rule applied, so the site's stylesheet for content is added. */
  contentOnly = false;
  /** A frameset may be put in the shell. Only a GET can be repeated by the shell's iframe. */
  shellAllowed = false;
  readonly visible: boolean;
  /** The site's icon, if this page gets it when it has none. */
  readonly icon: string | undefined;
  private readonly settings: FrameSettings;
  private readonly xml: boolean;
  private readonly withIntegrity: boolean;
  private frame: Frame | undefined;
  /** What has been put into the page. */
  private scriptTag = '';
  private headLinks = '';

  constructor(settings: FrameSettings, headers: HeaderList, visible: boolean, xml: boolean) {
    this.settings = settings;
    this.visible = visible;
    this.xml = xml;
    this.withIntegrity = needsHash(headers);
    const { app, blend, frames } = settings;
    // An app at the root needs no link to have an icon: browsers ask it for /favicon.ico.
    this.icon = visible && (blend || app?.mount) ? frames.style.icon : undefined;
  }

  needs(shell = false): PolicyNeeds {
    const { origin, scripts, frames, look, blend } = this.settings;
    const scriptHashes = [scripts.frame, ...(shell ? [scripts.shell] : [])].map(({ integrity }) => integrity);
    const frame = this.visible ? (this.frame ?? frames.frame(look, this.settings, PLAIN)) : undefined;
    const icon: PolicySource[] = this.icon ? [['image', this.icon.replace(/[?#].*/, '')]] : [];
    const sources = [...((frame ?? blend)?.sources ?? []), ...icon];
    return { origin, scriptHashes, visible: this.visible, sources, shell };
  }

  script(context: InsertionContext): string {
    const { scripts, app, naming, look, frames } = this.settings;
    const room = this.visible ? frames.roomOf(look) : undefined;
    this.scriptTag = scripts.tag(scripts.frame, app, this.withIntegrity, { naming, room });
    return (context.charsetPassed ? '' : this.charsetTag) + this.scriptTag;
  }

  head(context: InsertionContext): string {
    const { frames, look, origin } = this.settings;
    const pinned = context.hasBase ? origin.href : undefined;
    if (this.visible) this.frame = frames.frame(look, this.settings, { xml: this.xml, origin: pinned });
    const own = this.frame?.head ?? look.stylesheets.map((url) => stylesheetLink(url, pinned)).join('');
    const sheets = this.contentOnly ? [look.theme.asset('content.css'), frames.style.keptContent] : [];
    const content = sheets.map((url) => (url ? stylesheetLink(url, pinned) : '')).join('');
    this.headLinks = this.blendLinks(context, pinned) + content + own;
    return (context.hasIcon ? '' : this.iconLink(pinned)) + this.headLinks;
  }

  body(context: InsertionContext): string {
    if (!context.frameset) return this.frame?.body ?? '';
    // Used when the head has already gone out. Inside a body, the parser ignores the frameset that follows.
    return this.shellAllowed && this.frame ? this.shellBody(this.frame) : '';
  }

  /** Takes the first output, once the insertions are in it. `isWhole` says that no more follows. */
  hastenFirstPaint(html: string, isWhole: boolean, headers: HeaderList): string {
    const { frames, look, scripts, request } = this.settings;
    if (this.xml && this.frame) {
      // A policy that admits our script only by its hash would refuse to preload it.
      const links = preloadHeader(this.withIntegrity ? undefined : scripts.frame.url, this.headLinks);
      if (links) headers.add('Link', links);
      return html;
    }
    // A design has no room until the script has measured it.
    if (!this.frame || !isWhole || !isArriving(request) || frames.designOf(look)) return html;
    const page = { html, script: this.scriptTag, frame: this.frame.body };
    return withoutBlockingRequests(page, request['user-agent'] ?? '', headers, frames.assets);
  }

  /** A page of our own that holds the app in an iframe. */
  shell(): string {
    const { frames, look, scripts } = this.settings;
    const frame = frames.frame(look, this.settings, PLAIN) as Frame;
    const script = scripts.tag(scripts.frame, undefined, this.withIntegrity, { room: frames.roomOf(look) });
    const viewport = '<meta name="viewport" content="width=device-width, initial-scale=1">';
    return `<!DOCTYPE html>\n<html><head>${viewport}<title></title>${this.iconLink()}${script}${frame.head}</head>${this.shellBody(frame)}</body></html>\n`;
  }

  private iconLink(origin = ''): string {
    const { icon } = this;
    if (!icon) return '';
    return `<link rel="icon" href="${escapeHtml(icon.startsWith('/') ? origin + icon : icon)}" data-pseudoframe=""/>`;
  }

  private blendLinks({ hasStylesheet }: InsertionContext, origin: string | undefined): string {
    const { blend, embedded } = this.settings;
    if (!blend || (embedded && !hasStylesheet)) return '';
    const fonts = blend.fonts && !this.frame ? stylesheetLink(blend.fonts, origin) : '';
    return stylesheetLink(blend.stylesheet, origin) + fonts;
  }

  private shellBody(frame: Frame): string {
    const { scripts, app, target, origin, look } = this.settings;
    const title = toAscii(escapeHtml(look.theme.messages.text('content')));
    const source = escapeHtml(`${origin.href}${target}${target.includes('?') ? '&' : '?'}${INNER_MARK}`);
    const script = scripts.tag(scripts.shell, app, this.withIntegrity);
    return `<body>${frame.body}${script}<iframe data-pseudoframe="" title="${title}" src="${source}" allowfullscreen=""></iframe>`;
  }
}
