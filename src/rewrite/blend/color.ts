/** Reads and writes CSS colours, and makes a colour of a given hue and WCAG luminance. */
import { createRequire } from 'node:module';
import type * as Culori from 'culori';
import { LITERAL } from './blocks.ts';

/** In sRGB, each from 0 to 255. */
type Channels = [red: number, green: number, blue: number];

export interface Color {
  channels: Channels;
  alpha: number;
  /** As WCAG defines it. That of a translucent colour is taken over white. */
  luminance: number;
  /** In OKLCH. */
  chroma: number;
  hue: number;
}

export type Tone = Pick<Color, 'chroma' | 'hue'>;

let loaded: typeof Culori | undefined;

/** Loaded on first use. Its one-file build takes an eighth of the time and memory that `culori/fn` does. */
function culori(): typeof Culori {
  loaded ??= createRequire(import.meta.url)('culori/require') as typeof Culori;
  return loaded;
}

/**
 * From this luminance on, a colour is a pale surface, or the text on a dark one. Pale colours are rounded up and the
 * others down, so rounding only moves the two apart.
 */
export const PALE = 0.6;

function luminanceOf([red, green, blue]: Channels, alpha: number): number {
  const linear = (channel: number): number => {
    const shown = 1 - alpha * (1 - channel / 255);
    return shown <= 0.04045 ? shown / 12.92 : ((shown + 0.055) / 1.055) ** 2.4;
  };
  return 0.2126 * linear(red) + 0.7152 * linear(green) + 0.0722 * linear(blue);
}

function colorOf(channels: Channels, alpha: number): Color {
  const [r, g, b] = channels;
  const { c, h = 0 } = culori().oklch({ mode: 'rgb', r: r / 255, g: g / 255, b: b / 255 });
  return { channels, alpha, luminance: luminanceOf(channels, alpha), chroma: c, hue: h };
}

function toChannel(part: number): number {
  return Math.min(255, Math.max(0, Math.round(part * 255) || 0));
}

export function parseColor(text: string): Color | undefined {
  const lower = text.trim().toLowerCase();
  // culori would also take a word such as `add` or `100` for hexadecimal.
  if (/^\w+$/.test(lower) && !Object.hasOwn(culori().colorsNamed, lower)) return undefined;
  try {
    const rgb = culori().rgb(lower);
    return rgb && colorOf([toChannel(rgb.r), toChannel(rgb.g), toChannel(rgb.b)], rgb.alpha ?? 1);
  } catch {
    // It throws on some malformed functions.
    return undefined;
  }
}

export function formatColor({ channels, alpha }: Color): string {
  return alpha < 1 ? `rgba(${channels.join()},${alpha})` : `#${Buffer.from(channels).toString('hex')}`;
}

export function contrast(one: number, other: number): number {
  return (Math.max(one, other) + 0.05) / (Math.min(one, other) + 0.05);
}

export function hueDistance(one: number, other: number): number {
  return 180 - Math.abs(180 - Math.abs(one - other));
}

/** Scaling linear light keeps the hue and sets the luminance exactly. Chroma is given up until the colour fits sRGB. */
function opaqueChannels({ hue, chroma }: Tone, luminance: number): Channels {
  const { lrgb, rgb } = culori();
  for (let c = chroma; ; c = c < 0.002 ? 0 : c * 0.88) {
    const { r, g, b } = lrgb({ mode: 'oklch', l: Math.cbrt(luminance), c, h: hue });
    const scale = luminance / (0.2126 * r + 0.7152 * g + 0.0722 * b);
    if (c > 0 && !(Math.min(r, g, b) >= 0 && Math.max(r, g, b) * scale <= 1)) continue;
    const fitted = rgb({ mode: 'lrgb', r: r * scale, g: g * scale, b: b * scale });
    return [toChannel(fitted.r), toChannel(fitted.g), toChannel(fitted.b)];
  }
}

function translucentChannels(tone: Tone, luminance: number, alpha: number): Channels {
  let [low, high] = [0, 1];
  for (let step = 0; step < 10; step++) {
    const middle = (low + high) / 2;
    if (luminanceOf(opaqueChannels(tone, middle ** 2), alpha) < luminance) low = middle;
    else high = middle;
  }
  return opaqueChannels(tone, ((low + high) / 2) ** 2);
}

/** The colour of this tone whose luminance is nearest to the one given, on the side away from `PALE`. */
export function withLuminance(tone: Tone, luminance: number, alpha = 1): Color {
  const wanted = Math.min(1, Math.max(0, luminance));
  const near = alpha < 1 ? translucentChannels(tone, wanted, alpha) : opaqueChannels(tone, wanted);
  const around = (channel: number): number[] =>
    [channel, channel - 1, channel + 1].filter((one) => one >= 0 && one <= 255);
  let [best, least] = [near, Number.POSITIVE_INFINITY];
  for (const red of around(near[0]))
    for (const green of around(near[1]))
      for (const blue of around(near[2])) {
        const excess = (luminanceOf([red, green, blue], alpha) - wanted) * (wanted < PALE ? -1 : 1);
        if (excess > -1e-12 && excess < least) [best, least] = [[red, green, blue], excess];
      }
  return colorOf(best, alpha);
}

const TAKES_COLOR =
  /^(?:-[a-z]+-)?(?:(?:[a-z-]+-)?(?:color|shadow)|background(?:-image)?|border(?:-(?:top|right|bottom|left|block|inline|start|end))*|outline|column-rule|text-decoration|fill|stroke)$/;
/** In a custom property, a word or three numbers may be anything, so its name must say that they are a colour. */
const NAMES_A_COLOR = /colou?r|rgb|bg|background|border|accent|primary|brand|link/i;
const TRIPLE = String.raw`\d{1,3}(?:\s*,\s*|\s+)\d{1,3}(?:\s*,\s*|\s+)\d{1,3}`;
const BARE_TRIPLE = new RegExp(`^${TRIPLE}$`);
const COLOR = new RegExp(
  String.raw`${LITERAL}|(rgba?\(\s*)(${TRIPLE})(?=\s*[,/]\s*var\()|((?:rgba?|hsla?|hwb|(?:ok)?l(?:ab|ch))\([^()]*\)|#\w+)|([\w-]+\(?)`,
  'gi',
);

/** Returns undefined for a colour that stays as it is written. */
export type Recolor = (color: Color) => Color | undefined;

/** Replaces each colour in a declaration's value. */
export function editColors(name: string, value: string, edit: Recolor): string {
  const custom = name.startsWith('--');
  if (!custom && !TAKES_COLOR.test(name)) return value;
  const takesWords = !custom || NAMES_A_COLOR.test(name);
  const replace = (text: string): Color | undefined => {
    const color = parseColor(text);
    return color && color.alpha > 0 ? edit(color) : undefined;
  };
  const editTriple = (triple: string): string =>
    replace(`rgb(${triple})`)?.channels.join(triple.includes(',') ? ', ' : ' ') ?? triple;
  if (custom && takesWords && BARE_TRIPLE.test(value)) return editTriple(value);
  return value.replace(COLOR, (found, lead = '', triple?: string, written?: string, word?: string) => {
    if (triple) return lead + editTriple(triple);
    const text = written ?? (takesWords && word && /^[a-z]+$/i.test(word) ? word : undefined);
    const color = text && replace(text);
    return color ? formatColor(color) : found;
  });
}

export function colorsIn(name: string, value: string): Color[] {
  const colors: Color[] = [];
  editColors(name, value, (color) => void colors.push(color));
  return colors;
}
