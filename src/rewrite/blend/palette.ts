/**
 * Maps an app's colours to the site's. Contrast depends on luminance alone, so a colour takes the site's hue and
 * keeps its luminance. Each exception says why contrast does not fall.
 */
import { type Color, contrast, hueDistance, PALE, parseColor, type Tone, withLuminance } from './color.ts';
import { signalOf } from './meaning.ts';

/** The site's colours, each as `#rrggbb`, and its font. It is plain data, so that it can go to another thread. */
export interface Palette {
  /** For bars and buttons. */
  accent: string;
  link: string;
  /** A pale colour that the site gives its panels. */
  tint?: string | undefined;
  /** What lies behind the site's text, unless that is a picture. */
  background?: string | undefined;
  text?: string | undefined;
  /** A value for `font-family`, in ASCII. */
  font: string;
}

/** Below this chroma a colour passes for a grey, and from the next on it is plainly a colour. */
export const GREY = 0.012;
export const COLORFUL = 0.04;
const VIVID = 0.12;
const DARK = 0.05;
/** The darkest background that takes the place of a white page. */
const DARKEST_PAGE = 0.84;
export const READABLE = 4.5;
const DEGREE = Math.PI / 180;

export class ColorMap {
  readonly accent: Color;
  readonly link: Color;
  /** The site's background, if it can take the place of a white page. */
  readonly page: Color | undefined;
  private readonly background: Color | undefined;
  private readonly tint: Tone;
  /** The share of its contrast with dark text that a white page keeps when it becomes `page`. */
  private readonly dimming: number;

  constructor({ accent, link, tint = '', background = '' }: Palette) {
    this.accent = parseColor(accent) as Color;
    this.link = parseColor(link) as Color;
    this.background = parseColor(background);
    this.page = this.background && this.background.luminance >= DARKEST_PAGE ? this.background : undefined;
    this.dimming = 1 / contrast(1, this.page?.luminance ?? 1);
    // A pale red or green panel would look like a message.
    const chroma = Math.min(this.accent.chroma, signalOf(this.accent) ? GREY : 2 * GREY);
    this.tint = parseColor(tint) ?? { hue: this.accent.hue, chroma };
  }

  text(color: Color, visited = false): Color | undefined {
    const { hue, chroma } = this.link;
    // In a site's grey, a link could not be told from the text around it.
    if (chroma < COLORFUL && color.chroma >= COLORFUL) return this.kept(color);
    // Red links are muted, so that the red of an error stands out from them.
    const most = signalOf(this.link) === 'red' ? Math.min(chroma, VIVID) : chroma;
    return this.mapped(color, { hue, chroma: visited ? Math.max(most * 0.6, COLORFUL) : most });
  }

  fill(color: Color): Color | undefined {
    return this.mapped(color, this.shade(color.luminance));
  }

  /** Whether a fill is strong enough to be that of a bar or a button. */
  isBar({ alpha, chroma, luminance }: Color): boolean {
    return alpha === 1 && chroma >= 1.5 * COLORFUL && luminance < PALE;
  }

  /** A bar under light text may darken to the accent itself, which only raises their contrast. */
  bar(color: Color, pressed: boolean): Color {
    const { accent } = this;
    const luminance = this.dimmed(color);
    if (pressed) return withLuminance(accent, Math.min(luminance, accent.luminance * 0.7));
    return accent.luminance <= luminance ? accent : withLuminance(accent, luminance);
  }

  /** A page's background gives way to the site's, if that is at least as far from the page's text. */
  pageFill(color: Color): Color | undefined {
    const { background, page } = this;
    if (!background || color.alpha < 1) return this.fill(color);
    const givesWay =
      color.luminance >= PALE
        ? page !== undefined || background.luminance >= color.luminance
        : color.luminance < DARK && background.luminance <= this.dimmed(color);
    return givesWay ? background : this.fill(color);
  }

  /** Text that keeps its hue. It darkens only if it would be hard to read on the site's background. */
  kept(color: Color): Color | undefined {
    const luminance = this.dimmed(color);
    const readable = contrast(color.luminance, this.page?.luminance ?? 1) >= READABLE;
    return readable || luminance === color.luminance
      ? undefined
      : withLuminance(color, luminance, color.alpha);
  }

  /** Whether a colour that stays could be taken for that of the site's links. */
  resemblesLinks({ hue, chroma }: Color): boolean {
    return Math.min(chroma, this.link.chroma) >= COLORFUL && hueDistance(hue, this.link.hue) < 30;
  }

  /** A fill that is lighter than the accent is mixed with the tint, since a light shade of a dark red would be pink. */
  private shade(luminance: number): Tone {
    const { accent, tint } = this;
    const [from, to] = [Math.cbrt(accent.luminance), Math.cbrt(luminance)];
    if (to <= from) return accent;
    const share = (to - from) / (1 - from);
    const mix = (axis: (radians: number) => number): number =>
      accent.chroma * axis(accent.hue * DEGREE) * (1 - share) + tint.chroma * axis(tint.hue * DEGREE) * share;
    const [a, b] = [mix(Math.cos), mix(Math.sin)];
    return { hue: Math.atan2(b, a) / DEGREE, chroma: Math.hypot(a, b) };
  }

  /** Where a white page becomes a little darker, all but the pale colours darken by the same ratio. */
  private dimmed({ luminance }: Color): number {
    if (luminance >= PALE || this.dimming === 1) return luminance;
    return Math.max(0, (luminance + 0.05) * this.dimming - 0.05);
  }

  private mapped(color: Color, site: Tone): Color | undefined {
    const luminance = this.dimmed(color);
    // Shadows and highlights are translucent greys. Black and white have no other colour of their luminance.
    const stays = color.alpha < 1 ? color.chroma < GREY : luminance % 1 === 0;
    if (stays && luminance === color.luminance) return undefined;
    return withLuminance(this.toneFor(color, site), luminance, color.alpha);
  }

  private toneFor({ chroma, luminance, alpha }: Color, site: Tone): Tone {
    const { tint } = this;
    if (chroma < GREY)
      return { hue: tint.hue, chroma: Math.min(tint.chroma / 3, GREY, 0.002 + (1 - luminance) / 30) };
    if (luminance >= PALE && alpha === 1 && chroma < 2 * COLORFUL)
      return { hue: tint.hue, chroma: Math.min(chroma, tint.chroma * 2) };
    return { hue: site.hue, chroma: site.chroma * Math.min(1, chroma / (2 * COLORFUL)) ** 2 };
  }
}
