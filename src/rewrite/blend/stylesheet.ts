/** Gives a stylesheet the site's colours and font. The result depends on nothing but its text and the palette. */
import { type Block, blocksOf, type Declaration, preludesOf, splitList } from './blocks.ts';
import { type Color, colorsIn, editColors, formatColor, hueDistance } from './color.ts';
import { editFont } from './fonts.ts';
import { Subject, signalOf } from './meaning.ts';
import { ColorMap, PALE, type Palette } from './palette.ts';

const FOR_PRINT = /^@media\s+(?:only\s+)?print\b[^,]*$|^@page|forced-colors\s*:\s*active/i;
const DESCRIBES = /^@(?:font-|property|counter-style)/i;
const PAGE = /^(?:html|:root|(?:html[\s>]+)?body)(?:[.#][\w-]+)*$/i;
const ROOT = /^(?:html|:root)[^\s>]*$/i;
const PAGE_VARIABLE = /(?:body|page)-(?:bg|background)(?:-color|-rgb)?$/i;
const FILL = /^background|^--.*(?:bg|background)/i;
const LINE = /border|outline|shadow|rule/i;
const STATES = /:(?:hover|focus(?:-[a-z]+)?|active|link|visited)/g;
const PRESSED = /hover|focus|:active|-active-/;
const LINK = /(?:^|[\s>])a(?:[.:[][^\s>]*)?$/i;
/** Of a longer selector, only the end is read. */
const LONGEST_SELECTOR = 300;

/** A block, with what its selectors say. */
interface Rule {
  selectors: string[];
  declarations: Declaration[];
  subjects?: Subject[];
}

/** A block in an at-rule stands for the rule around that, and a keyframe for its animation. */
function ruleOf(block: Block): Rule | undefined {
  const preludes = preludesOf(block);
  if (preludes.some((one) => FOR_PRINT.test(one) || DESCRIBES.test(one))) return undefined;
  const animation = preludes.find((one) => /^@[\w-]*keyframes/i.test(one));
  const outer = preludes.filter((one) => !one.startsWith('@'));
  const list = animation?.replace(/\s+/g, '-') ?? outer.pop() ?? '';
  const around = outer.map((one) => `${one.slice(-LONGEST_SELECTOR)} `).join('');
  const selectors = splitList(list).map((one) =>
    (around + one).slice(-LONGEST_SELECTOR).replace(/\s+/g, ' '),
  );
  return { selectors, declarations: block.declarations };
}

function subjectsOf(rule: Rule, { name }: Declaration): Subject[] {
  rule.subjects ??= rule.selectors.map((selector) => new Subject(selector));
  if (!name.startsWith('--')) return rule.subjects;
  const telling = rule.subjects.every((one) => one.isKeyed || one.namesState) ? rule.subjects : undefined;
  return telling ?? [new Subject(name.slice(-LONGEST_SELECTOR))];
}

function isLight({ name, value }: Declaration): boolean {
  const [color] = colorsIn(name, value);
  return color !== undefined && color.luminance >= PALE;
}

class Blending {
  private readonly map: ColorMap;
  private readonly font: string;
  /** The reds, yellows and greens that this sheet uses as decoration: the exact colours, and the hues but red. */
  private readonly brand = new Set<string>();
  private readonly brandHues = new Set<number>();
  /** By selector: whether its own text is light, and whether any in it, or in a variant of it, may not be. */
  private readonly lightText = new Set<string>();
  private readonly otherText = new Set<string>();
  /** The same for a custom property such as `--btn-color`, which goes with `--btn-bg`. */
  private lightVariables = new Set<string>();

  constructor(rules: Rule[], palette: Palette) {
    this.map = new ColorMap(palette);
    this.font = palette.font;
    for (const rule of rules) {
      this.noteText(rule);
      for (const declaration of rule.declarations) this.noteBrand(rule, declaration);
    }
  }

  /** Calls `replace` with the new value of each declaration that changes, and any declarations to add after it. */
  edit(rule: Rule, replace: (declaration: Declaration, value: string, added: string) => void): void {
    const { selectors, declarations } = rule;
    const names = new Set(declarations.map(({ name }) => name));
    const isFilled =
      names.has('background') || names.has('background-color') || names.has('background-image');
    const underLightText = isFilled && selectors.every((one) => this.hasLightText(one));
    const lightVariables = declarations.filter((one) => one.name.startsWith('--') && isLight(one));
    this.lightVariables = new Set(lightVariables.map(({ name }) => name));
    const isPage = selectors.every((one) => PAGE.test(one));
    const isRoot = selectors.some((one) => ROOT.test(one));
    const isLink = selectors.every((one) => LINK.test(one));
    const isVisited = selectors.every((one) => one.includes(':visited'));
    const isPressed = selectors.every((one) => PRESSED.test(one));
    const { map } = this;

    for (const declaration of declarations) {
      const { name } = declaration;
      const font = editFont(declaration, this.font);
      let added = font?.adjust && !names.has('font-size-adjust') ? `;font-size-adjust:${font.adjust}` : '';
      const recolor = (color: Color): Color | undefined => {
        const isFill = FILL.test(name);
        const isText = !isFill && !LINE.test(name);
        if (isFill && (name.startsWith('--') ? PAGE_VARIABLE.test(name) : isPage)) return map.pageFill(color);
        if (this.hasMeaning(color, subjectsOf(rule, declaration))) {
          if (name === 'color' && isLink && !isFilled && map.resemblesLinks(color))
            added = ';text-decoration:underline dashed';
          return isText ? map.kept(color) : undefined;
        }
        if (isText) return map.text(color, isVisited);
        const darkens = name.startsWith('--') ? this.goesWithLightText(name) : underLightText;
        return darkens ? map.fillUnderLightText(color, isPressed || PRESSED.test(name)) : map.fill(color);
      };
      const value = editColors(name, font?.value ?? declaration.value, recolor);
      // The site's background must not cover one that the app gives its root: see blend.css.
      if (isRoot && map.page && /^background(?:-color|-image)?$/.test(name)) added = ';--pf-page:transparent';
      const changes = value !== declaration.value || added !== '';
      if (changes && !subjectsOf(rule, declaration).every((one) => one.isEdited))
        replace(declaration, value, added);
    }
  }

  private hasMeaning(color: Color, subjects: Subject[]): boolean {
    if (subjects.every((one) => one.isKeyed)) return true;
    const signal = signalOf(color);
    if (!signal || subjects.some((one) => one.isDecoration(signal))) return false;
    if (subjects.some((one) => one.namesState || one.isKeyed)) return true;
    if (this.brand.has(formatColor(color))) return false;
    return ![...this.brandHues].some((hue) => hueDistance(hue, color.hue) < 12);
  }

  private noteBrand(rule: Rule, declaration: Declaration): void {
    const { name, value } = declaration;
    // Many an app turns its links red or its rows yellow under the pointer, whatever its brand.
    if (LINE.test(name) || rule.selectors.every((one) => /:(?:hover|focus|active|visited)/.test(one))) return;
    for (const color of colorsIn(name, value)) {
      const signal = signalOf(color);
      if (!signal || color.luminance >= PALE) continue;
      if (!subjectsOf(rule, declaration).some((one) => one.isDecoration('red'))) continue;
      this.brand.add(formatColor(color));
      if (signal !== 'red') this.brandHues.add(Math.round(color.hue));
    }
  }

  private noteText({ selectors, declarations }: Rule): void {
    const text = declarations.findLast(({ name }) => name === 'color');
    if (!text || /^(?:inherit|currentcolor)$/i.test(text.value)) return;
    const light = isLight(text);
    const hasOwnFill = declarations.some(
      ({ name, value }) => FILL.test(name) && colorsIn(name, value).some(({ alpha }) => alpha === 1),
    );
    for (const selector of selectors) {
      const plain = selector.replace(STATES, '');
      if (light) this.lightText.add(selector.replace(/:link/g, ''));
      else if (hasOwnFill) this.otherText.add(selector);
      else
        for (const { index } of plain.matchAll(/(?<=\S)(?:[ .#:[>]|$)/g))
          this.otherText.add(plain.slice(0, index));
    }
  }

  private hasLightText(selector: string): boolean {
    const forms = [selector, selector.replace(STATES, '')];
    return forms.some((one) => this.lightText.has(one)) && !forms.some((one) => this.otherText.has(one));
  }

  private goesWithLightText(name: string): boolean {
    return this.lightVariables.has(name.replace(/-(?:bg|background|border)(?:-color)?$/, '-color'));
  }
}

/** In these encodings the second byte of a character may read as `\`, `{` or `}`. */
const SHIFT_JIS = /[\x81-\x9f\xe0-\xfc][@-\xfc]/g;
const BIG5_OR_GBK = /[\x81-\xfe][@-\xfe]/g;

/** A text of the same length, in which no part of a character can be taken for syntax. */
function masked(css: string, encoding = /^@charset "([^"]*)"/.exec(css)?.[1] ?? ''): string {
  const pairs = /jis/i.test(encoding) ? SHIFT_JIS : /^(?:big5|gb)/i.test(encoding) ? BIG5_OR_GBK : undefined;
  return (pairs ? css.replace(pairs, '\xff\xff') : css).replace(/^\xEF\xBB\xBF/, '   ');
}

/** Replaces only what differs between `from` and `to`, so that the comments and the masked bytes around it stay. */
function changed(original: string, from: string, to: string): string {
  let head = 0;
  while (head < from.length && from[head] === to[head]) head++;
  let tail = 0;
  while (tail < Math.min(from.length, to.length) - head && from.at(-1 - tail) === to.at(-1 - tail)) tail++;
  return original.slice(0, head) + to.slice(head, to.length - tail) + original.slice(from.length - tail);
}

/** `css` has one character for each byte, as a codec lays it out. */
export function blendCss(css: string, palette: Palette, encoding?: string): string {
  const rules = blocksOf(masked(css, encoding)).flatMap((block) => ruleOf(block) ?? []);
  const blending = new Blending(rules, palette);
  const edits: { start: number; end: number; text: string }[] = [];
  for (const rule of rules) {
    blending.edit(rule, ({ start, end, value, important }, edited, added) => {
      const text = changed(css.slice(start, end), value, edited);
      edits.push({ start, end, text: text + added + (added && important ? '!important' : '') });
    });
  }
  // The first layer has the least weight. blend.css comes last in the page, and must yield to the app's layers.
  const firstLayer = /(?<=^|[;{}\n]|\*\/)@layer[\s{]/.exec(css)?.index;
  if (firstLayer !== undefined)
    edits.push({ start: firstLayer, end: firstLayer, text: '@layer pseudoframe;' });
  let output = '';
  let copied = 0;
  for (const { start, end, text } of edits.sort((one, other) => one.start - other.start)) {
    if (start < copied) continue;
    output += css.slice(copied, start) + text;
    copied = end;
  }
  return output + css.slice(copied);
}
