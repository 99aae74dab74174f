/** The site's palette and icon, from its design and its settings, and the stylesheets that hand them to a page. */
import { hash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { RESERVED } from '../../config/app-schema.ts';
import type { App } from '../../config/apps.ts';
import type { Config } from '../../config/schema.ts';
import { FONT_LIST } from '../../config/site-schema.ts';
import { type Color, contrast, formatColor, parseColor, withLuminance } from '../../rewrite/blend/color.ts';
import { X_HEIGHT } from '../../rewrite/blend/fonts.ts';
import { COLORFUL, ColorMap, type Palette, READABLE } from '../../rewrite/blend/palette.ts';
import type { PolicySource } from '../csp.ts';
import type { Design } from '../design/design.ts';
import { fitThemeCss } from '../shadow/css.ts';
import { type Asset, assetFile, withGzip } from '../theme/assets.ts';
import type { Theme } from '../theme/theme.ts';
import type { FoundPalette } from './design-palette.ts';

type Site = Config['site'];

/** Those of the factory theme. */
const ACCENT = '#2563c9';
const FONT = 'system-ui, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif';
/** What browsers draw a link in, on a light page and on a dark one. */
const BROWSER_LINKS = { link: ['#0000ee', '#9e9eff'], visited: ['#551a8b', '#d0adf0'] };
/** The luminance on which black and white text read equally well. */
const EVEN = 0.18;
const ICON_FILES = ['favicon.svg', 'favicon.ico', 'favicon.png'];

/** Safe in a stylesheet of any encoding, and in a `<style>` of HTML or XML. Undefined if it is no list of fonts. */
function asciiFont(font: string | undefined): string | undefined {
  if (!font || !FONT_LIST.test(font) || /^(?:initial|revert)/i.test(font)) return undefined;
  return font.replace(/[^ -~]|[<>&]/gu, (character) => `\\${character.codePointAt(0)?.toString(16)} `);
}

export function paletteOf({ colors, font, design }: Site, found: FoundPalette = {}): Palette {
  const header = design ? undefined : parseColor(colors.header ?? '');
  const stated =
    parseColor(colors.accent ?? '') ?? (header && header.chroma >= COLORFUL ? header : undefined);
  const accent = stated && formatColor({ ...stated, alpha: 1 });
  return {
    ...found,
    accent: accent ?? found.accent ?? ACCENT,
    link: accent ?? found.link ?? ACCENT,
    font: asciiFont(font) ?? asciiFont(found.font) ?? (design ? 'serif' : FONT),
  };
}

/** The colour itself if it is readable on that luminance, and otherwise the nearest of its hue that is. */
function readableOn(luminance: number, color: Color): string {
  if (contrast(luminance, color.luminance) >= READABLE) return formatColor(color);
  const needed = luminance > EVEN ? (luminance + 0.05) / READABLE : (luminance + 0.05) * (READABLE + 0.1);
  return formatColor(withLuminance(color, needed - 0.05));
}

/** Sites put white text on a mid-tone accent, so that is darkened until the text is readable. A light one gets black. */
function accentProperties(accent: Color): Record<string, string> {
  const takesWhite = contrast(accent.luminance, 1) >= 3;
  return {
    '--site-accent': takesWhite ? readableOn(1, accent) : formatColor(accent),
    '--site-on-accent': takesWhite ? '#fff' : '#000',
  };
}

function rootRule(properties: Record<string, string | number | undefined>): string {
  const stated = Object.entries(properties).filter(([, value]) => value !== undefined);
  return `:root{${stated.map(([name, value]) => `${name}:${value}`).join(';')}}\n`;
}

/** What content.css reads. Where the design's background is a picture, its text tells how dark that is. */
function forOwnPages(palette: Palette): string {
  const { accent, link } = new ColorMap(palette);
  const text = parseColor(palette.text ?? '') as Color;
  const background = parseColor(palette.background ?? (text.luminance > EVEN ? '#121212' : '#fff')) as Color;
  return rootRule({
    '--site-scheme': background.luminance > EVEN ? 'light' : 'dark',
    '--site-page': formatColor(background),
    '--site-text': readableOn(background.luminance, text),
    '--site-link': readableOn(background.luminance, link),
    ...accentProperties(accent),
    '--site-font': palette.font,
  });
}

/** What blend.css reads, and an app's extra stylesheet may. */
function forApps(palette: Palette): string {
  const map = new ColorMap(palette);
  const page = map.page && formatColor(map.page);
  const linkColor = (state: 'link' | 'visited'): string => {
    const colors = BROWSER_LINKS[state].map((written) => parseColor(written) as Color);
    return `light-dark(${colors.map((color) => formatColor(map.text(color, state === 'visited') ?? color))})`;
  };
  return rootRule({
    '--site-page': page ?? '#fff',
    '--site-link': readableOn(map.page?.luminance ?? 1, map.link),
    ...accentProperties(map.accent),
    '--site-tint': formatColor(map.fill(parseColor('#e8f0f8') as Color) as Color),
    '--site-font': palette.font,
    '--pf-page': page === '#ffffff' ? undefined : page,
    '--pf-link': linkColor('link'),
    '--pf-visited': linkColor('visited'),
    '--pf-x-height': X_HEIGHT,
  });
}

/** What a site with a blended app has. */
export interface Blend {
  palette: Palette;
  colors: ColorMap;
  /** A digest of the palette. */
  key: string;
  /** The address of blend.css, with the palette filled in. */
  stylesheet: string;
  /** An inner frame has none of the frame's stylesheets, so it gets the site's web fonts from this one. */
  fonts: string | undefined;
  /** What an inner frame's Content-Security-Policy must admit for those two. */
  sources: PolicySource[];
}

interface StyleSources {
  site: Site;
  apps: App[];
  design: Design | undefined;
  theme: Theme;
  /** The address of `site.logo`. */
  logo: string | undefined;
}

export class SiteStyle {
  readonly files: Asset[] = [];
  readonly icon: string | undefined;
  /** The address of the stylesheet that gives the gateway's own pages the design's look. */
  readonly ownPages: string | undefined;
  /** The same for the part of an app's page that a `content` rule keeps, which is on a light surface. */
  readonly keptContent: string | undefined;
  readonly blend: Blend | undefined;

  constructor({ site, apps, design, logo, theme }: StyleSources) {
    const file = ICON_FILES.find((name) => site.pages !== undefined && existsSync(join(site.pages, name)));
    this.icon = design?.icon ?? (file ? `/${file}` : logo);
    if (design) {
      const light = forOwnPages(paletteOf(site, design.palette.light));
      const dark = forOwnPages(paletteOf(site, design.palette.dark));
      this.keptContent = this.add('kept.css', forApps(paletteOf(site, design.palette.light)));
      this.ownPages = this.add(
        'palette.css',
        dark === light ? light : `${light}@media (prefers-color-scheme:dark){${dark}}\n`,
      );
    }
    if (!apps.some((app) => app.blend)) return;
    const palette = paletteOf(site, design?.palette.light);
    const faces = fitThemeCss(theme.css('document.css') + theme.css('theme.css')).documentCss;
    const remote = design?.sources.filter(([kind]) => kind === 'font') ?? [];
    this.blend = {
      palette,
      colors: new ColorMap(palette),
      key: hash('sha256', JSON.stringify(palette), 'base64'),
      stylesheet: this.add(
        'blended.css',
        `@layer pseudoframe{${forApps(palette)}}\n${theme.css('blend.css')}`,
      ),
      fonts: design?.documentCss ?? (faces ? this.add('faces.css', faces) : undefined),
      sources: [['style', `${RESERVED}/`], ['font', `${RESERVED}/`], ...remote],
    };
  }

  /** All that it adds to an edited body. */
  get inputs(): unknown[] {
    return [this.icon, this.blend?.key, this.files.map(({ url }) => url)];
  }

  private add(name: string, css: string): string {
    const file = withGzip(assetFile(name, css));
    this.files.push(file);
    return file.url;
  }
}
