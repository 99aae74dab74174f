/** Finds a design's colours and font, by working out the cascade for its page as a wide screen shows it. */
import type { CheerioAPI } from 'cheerio';
import type { Element } from 'domhandler';
import { type Block, blocksOf, contextOf, splitList } from '../../rewrite/blend/blocks.ts';
import { type Color, colorsIn, formatColor, PALE } from '../../rewrite/blend/color.ts';
import { COLORFUL, GREY, type Palette } from '../../rewrite/blend/palette.ts';
import { withoutFontAlias } from '../design/styles.ts';
import type { AssetFile } from '../theme/assets.ts';

/** What a design does not state is missing. */
export type FoundPalette = Partial<Palette>;

export interface DesignPalette {
  light: FoundPalette;
  /** As it is for a visitor whose system is dark. Most designs are the same. */
  dark: FoundPalette;
}

const WANTED = /^(?:--|color(?:-scheme)?$|background(?:-color|-image)?$|font(?:-family)?$)/;
const IMPORT = /@import url\("([^"]+)"\)([^;]*)/g;
const VARIABLE = /var\(\s*(--[\w-]+)\s*(?:,((?:[^()]|\([^()]*\))*))?\)/g;
const NOT_AT_REST = /::|:(?:hover|focus|active|visited|target|checked|disabled|before|after)/i;
const BARS = 'header, nav, [id*=head i], [class*=header i], [id*=nav i], [class*=navbar i], [id*=menu i]';
const BRAND_VARIABLE = /^--(?:[\w-]+-)?(?:primary|accent|brand)(?:-color)?$/;
/** Only the start of a long page is looked at. */
const MOST_ELEMENTS = 400;
const SCREEN_WIDTH = 1280;
const DEEPEST_VARIABLE = 8;
const LONGEST_VALUE = 2000;

function matchesMedia(queries: string, dark: boolean): boolean {
  const holds = (feature: string): boolean => {
    const [, bound, size, unit] = /(min-|max-|<|>)[^\d]*([\d.]+)(r?em)?/.exec(feature) ?? [];
    if (!feature.includes('width')) return feature.includes(dark ? 'dark' : 'light');
    return (bound === 'min-' || bound === '>') === Number(size) * (unit ? 16 : 1) <= SCREEN_WIDTH;
  };
  return splitList(queries.toLowerCase()).some(
    (query) => !/\b(?:print|not)\b/.test(query) && (query.match(/\([^()]*\)/g) ?? []).every(holds),
  );
}

function specificityOf(selector: string): number {
  const counted = selector.replace(/:where\((?:[^()]|\([^()]*\))*\)|:(?:is|not)\b/g, '');
  const count = (pattern: RegExp): number => counted.match(pattern)?.length ?? 0;
  return count(/#/g) * 1e4 + count(/[.[:]/g) * 100 + count(/(?:^|[\s>+~(])[a-z]/gi);
}

/** A rule that matches in the page, if its media queries hold. */
interface Match {
  elements: Element[];
  block: Block;
  media: string[];
  weight: number;
}

function matchesIn($: CheerioAPI, elements: Element[], files: AssetFile[]): Match[] {
  const sheets = new Map(files.map(({ url, body }) => [url, body]));
  const names = new Set(
    $('[class], [id]')
      .toArray()
      .flatMap(({ attribs }) => `${attribs.class} ${attribs.id}`.split(/\s+/)),
  );
  // Most rules of a framework name a class that the page lacks, which is far quicker to see than to match them.
  const mayMatch = (selector: string): boolean =>
    !NOT_AT_REST.test(selector) &&
    (selector.replace(/\(.*\)|\[.*\]/g, '').match(/(?<=[.#])(?:[\w-]|\\.)+/g) ?? []).every((name) =>
      names.has(name.replaceAll('\\', '')),
    );
  const matches: Match[] = [];
  const read = (url: string, outer: string[]): void => {
    const css = sheets.get(url)?.toString() ?? '';
    sheets.delete(url);
    for (const [, imported = '', media = ''] of css.matchAll(IMPORT))
      read(imported, [...outer, media.replace(/layer(?:\([^)]*\))?/, '')]);
    for (const block of blocksOf(css)) {
      const around = contextOf(block);
      if (!block.declarations.some(({ name }) => WANTED.test(name))) continue;
      if (!around.every((one) => /^@(?:media|layer|supports(?!\s+not))/i.test(one))) continue;
      const media = [...outer, ...around.filter((one) => /^@media/i.test(one))];
      const unlayered = around.some((one) => /^@layer/i.test(one)) ? 0 : 1e7;
      for (const selector of splitList(block.prelude).filter(mayMatch)) {
        try {
          const found = $(elements)
            .filter(selector.replace(/:(?:any-)?link\b/g, '[href]'))
            .toArray();
          matches.push({ elements: found, block, media, weight: unlayered + specificityOf(selector) });
        } catch {
          // A selector that cheerio does not know counts for nothing.
        }
      }
    }
  };
  for (const { attribs } of $('link[href]')) read(attribs.href as string, [attribs.media ?? '']);
  return matches;
}

const isSolid = ({ alpha }: Color): boolean => alpha > 0.8;

function upFrom(element: Element): Element[] {
  return element.parent?.type === 'tag' ? [element, ...upFrom(element.parent as Element)] : [element];
}

class Cascade {
  private readonly declared = new Map<Element, Map<string, { value: string; weight: number }>>();
  private readonly dark: boolean;

  constructor(matches: Match[], dark: boolean) {
    this.dark = dark;
    for (const { elements, block, media, weight } of matches) {
      if (!media.every((queries) => matchesMedia(queries, dark))) continue;
      for (const element of elements) {
        const own = this.declared.get(element) ?? new Map();
        this.declared.set(element, own);
        for (const { name, value, important } of block.declarations) {
          const entry = { value, weight: weight + (important ? 1e8 : 0) };
          const longhands = name === 'background' ? ['background-color', 'background-image'] : [name];
          for (const longhand of name === 'font' ? ['font-family'] : longhands)
            if (entry.weight >= (own.get(longhand)?.weight ?? 0)) own.set(longhand, entry);
        }
      }
    }
  }

  /** Whether the browser's own colours are the dark ones here. */
  isDark(element: Element): boolean {
    const schemes = this.inherited(element, 'color-scheme') ?? '';
    return schemes.includes('dark') && (this.dark || !schemes.includes('light'));
  }

  /** With its variables filled in. */
  own(element: Element, name: string): string | undefined {
    let value = this.declared.get(element)?.get(name)?.value;
    for (let depth = 0; value?.includes('var(') && depth < DEEPEST_VARIABLE; depth++) {
      if (value.length > LONGEST_VALUE) return undefined;
      value = value.replace(VARIABLE, (_, variable: string, fallback = '') => {
        const stated = upFrom(element).map((one) => this.declared.get(one)?.get(variable)?.value);
        return stated.find(Boolean)?.slice(0, LONGEST_VALUE) ?? fallback;
      });
    }
    return value?.trim();
  }

  inherited(element: Element, name: string): string | undefined {
    const values = upFrom(element).map((one) => this.own(one, name));
    return values.find((value) => value && !/^(?:inherit|unset|currentcolor)$/i.test(value));
  }

  color(element: Element, value = ''): Color | undefined {
    const colors = colorsIn('color', value);
    return /^light-dark/i.test(value) && this.isDark(element) ? colors[1] : colors[0];
  }

  /** An element's own background colour, or the last solid one of its gradient. */
  fill(element: Element): Color | undefined {
    const image = this.own(element, 'background-image') ?? '';
    const color = /gradient/i.test(image)
      ? colorsIn('color', image).findLast(isSolid)
      : this.color(element, this.own(element, 'background-color'));
    return color && isSolid(color) ? { ...color, alpha: 1 } : undefined;
  }

  variables(element: Element): string[] {
    return [...(this.declared.get(element)?.keys() ?? [])].filter((name) => name.startsWith('--'));
  }
}

function commonest(colors: (Color | undefined)[], fits: (color: Color) => boolean): Color | undefined {
  const counts = new Map<string, number>();
  let best: Color | undefined;
  for (const color of colors) {
    if (!color || !fits(color)) continue;
    const count = (counts.get(formatColor(color)) ?? 0) + 1;
    counts.set(formatColor(color), count);
    if (!best || count > (counts.get(formatColor(best)) as number)) best = color;
  }
  return best;
}

const isColorful = ({ chroma }: Color): boolean => chroma >= COLORFUL;
const isStrong = (color: Color): boolean => isColorful(color) && color.luminance < PALE;
const isTint = ({ chroma, luminance }: Color): boolean =>
  luminance >= PALE && chroma >= GREY && chroma < 0.07;

/** In `font`, the families follow the last size. */
function familiesOf(value: string | undefined): string | undefined {
  return value?.replace(/^[^,"']*\d(?:[a-z%]*|[^,"']*\))\s+(?=[a-z"'-])/i, '').replace(/\s+/g, ' ');
}

function paletteOf($: CheerioAPI, elements: Element[], cascade: Cascade): FoundPalette {
  const [paragraph, anchor] = $('pf-room *').toArray() as [Element, Element];
  const around = upFrom(paragraph).slice(1);
  const textOf = (element: Element): Color | undefined =>
    cascade.color(element, cascade.inherited(element, 'color'));
  const fills = elements.map((element) => cascade.fill(element));
  const barFills = $(elements)
    .filter(BARS)
    .toArray()
    .map((bar) => cascade.fill(bar));
  const named = around.flatMap((element) =>
    cascade
      .variables(element)
      .filter((name) => BRAND_VARIABLE.test(name))
      .map((name) => cascade.color(element, cascade.own(element, name))),
  );
  const link = commonest([cascade.color(anchor, cascade.own(anchor, 'color'))], isColorful);
  const accent =
    commonest(barFills, isStrong) ??
    link ??
    commonest(named, isColorful) ??
    commonest([...fills.filter((fill) => fill && isStrong(fill)), ...elements.map(textOf)], isColorful) ??
    commonest(barFills, ({ luminance }) => luminance < PALE);

  const dark = cascade.isDark(paragraph);
  const hex = (color: Color | undefined): string | undefined => color && formatColor({ ...color, alpha: 1 });
  const painted = around.find(
    (box) => cascade.fill(box) || /url\(/i.test(cascade.own(box, 'background-image') ?? ''),
  );
  const background = painted ? cascade.fill(painted) : undefined;
  return {
    accent: hex(accent),
    link: hex(link ?? accent),
    tint: hex(commonest([background], isTint) ?? commonest(fills, isTint)),
    background: painted ? hex(background) : dark ? '#121212' : '#ffffff',
    text: hex(textOf(paragraph)) ?? (dark ? '#ffffff' : '#000000'),
    font: familiesOf(withoutFontAlias(cascade.inherited(paragraph, 'font-family') ?? '')),
  };
}

/** `$` is the compiled page, and `files` has its stylesheets. */
export function findPalette($: CheerioAPI, files: AssetFile[]): DesignPalette {
  const room = $('pf-room').append('<p><a href="/"></a></p>');
  const shown = $('pf-body *').slice(0, MOST_ELEMENTS);
  const elements = [...new Set([...shown, ...room.parents(), ...room.find('*')])];
  const matches = matchesIn($, elements, files);
  const under = (dark: boolean): FoundPalette => paletteOf($, elements, new Cascade(matches, dark));
  const found = { light: under(false), dark: under(true) };
  room.empty();
  return found;
}
