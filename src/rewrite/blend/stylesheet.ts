/** Gives a stylesheet the site's colours and font. The result depends on nothing but its text and the palette. */
import { type Block, blocksOf, contextOf, type Declaration, splitList } from './blocks.ts';
import { type Color, colorsIn, editColors, formatColor, hueDistance, PALE, type Recolor } from './color.ts';
import { editFont, hidesText } from './fonts.ts';
import { type Meaning, meaningOf, signalOf } from './meaning.ts';
import { ColorMap, type Palette } from './palette.ts';

const LEFT_ALONE =
  /^@(?:media\s+(?:only\s+)?print\b[^,]*$|page|font-|property|counter-style)|forced-colors\s*:\s*active/i;
const PAGE = /^(?:html|:root|(?:html[ >]+)?body)(?:[.#][\w-]+)*$/i;
const ROOT = /^(?:html|:root)[^ >]*$/i;
const LINK = /(?:^|[ >])a(?:[.:[][^ >]*)?$/i;
const STATES = /:(?:hover|focus(?:-[a-z]+)?|active|link|visited)/g;
const PRESSED = /hover|focus|:active|-active-/;
/** Where each simple selector ends. */
const SELECTOR_END = /(?<=\S)(?:[ .#:[>]|$)/g;
const BACKGROUND = /^background(?:-color|-image)?$/;
const FILL = /^background|^--.*(?:bg|background)/i;
const LINE = /border|outline|shadow|rule/i;
const PAGE_VARIABLE = /(?:body|page)-(?:bg|background)(?:-color|-rgb)?$/i;
/** `--btn-bg` goes with the text `--btn-color`, and `--bar` with `--bar-color`. */
const FILL_SUFFIX = /-(?:bg|background|border)(?:-color)?$|$/;
/** Of a longer selector, only the end is read. */
const LONGEST_SELECTOR = 300;

class Rule {
  readonly selectors: string[];
  readonly declarations: Declaration[];
  private own: Meaning | undefined;

  /** A block in an at-rule stands for the rule around that, and a keyframe for its animation. */
  constructor(block: Block, context: string[]) {
    const animation = context.find((one) => /^@[\w-]*keyframes/i.test(one));
    const outer = [...context, block.prelude].filter((one) => !one.startsWith('@'));
    const list = animation?.replace(/\s+/g, '-') ?? outer.pop() ?? '';
    const around = outer.map((one) => `${one} `).join('');
    this.selectors = splitList(list).map((one) =>
      (around + one).slice(-LONGEST_SELECTOR).replace(/\s+/g, ' '),
    );
    this.declarations = block.declarations;
  }

  all(pattern: RegExp): boolean {
    return this.selectors.every((selector) => pattern.test(selector));
  }

  /** A custom property is judged by its name, unless its rule tells more. */
  meaning(property: string): Meaning {
    this.own ??= meaningOf(this.selectors);
    const byName = property.startsWith('--') && (this.own.decorates || !this.own.namesState);
    return byName ? meaningOf([property.slice(-LONGEST_SELECTOR)]) : this.own;
  }
}

function isLight({ name, value }: Declaration): boolean {
  return (colorsIn(name, value)[0]?.luminance ?? 0) >= PALE;
}

function opaqueFill({ declarations }: Rule): Color | undefined {
  const fills = declarations.filter(({ name }) => BACKGROUND.test(name));
  return fills.flatMap(({ name, value }) => colorsIn(name, value)).find(({ alpha }) => alpha === 1);
}

/** What a whole sheet tells about each of its rules. */
class Survey {
  /** The reds, yellows and greens that it uses as decoration: the exact colours, and the hues other than red. */
  private readonly brand = new Set<string>();
  private readonly brandHues = new Set<number>();
  /** The selectors whose own text is light, and those in which, or in a variant of which, some may not be. */
  private readonly lightText = new Set<string>();
  private readonly otherText = new Set<string>();

  constructor(rules: Rule[]) {
    for (const rule of rules) {
      this.noteText(rule);
      // Many an app turns its links red or its rows yellow under the pointer, whatever its brand.
      if (!rule.all(/:(?:hover|focus|active|visited)/)) this.noteBrand(rule);
    }
  }

  carriesMeaning(color: Color, { isKeyed, namesState, decorates, decoratesInRed }: Meaning): boolean {
    if (isKeyed) return true;
    const signal = signalOf(color);
    if (!signal || (signal === 'red' ? decoratesInRed : decorates)) return false;
    if (namesState) return true;
    const hasBrandHue = [...this.brandHues].some((hue) => hueDistance(hue, color.hue) < 12);
    return !hasBrandHue && !this.brand.has(formatColor(color));
  }

  hasLightText({ selectors }: Rule): boolean {
    return selectors.every((selector) => {
      const forms = [selector, selector.replace(STATES, '')];
      return forms.some((one) => this.lightText.has(one)) && !forms.some((one) => this.otherText.has(one));
    });
  }

  private noteBrand(rule: Rule): void {
    for (const { name, value } of rule.declarations) {
      const strong = colorsIn(name, value).filter((color) => signalOf(color) && color.luminance < PALE);
      if (strong.length === 0 || LINE.test(name) || !rule.meaning(name).decoratesInRed) continue;
      for (const color of strong) {
        this.brand.add(formatColor(color));
        if (signalOf(color) !== 'red') this.brandHues.add(Math.round(color.hue));
      }
    }
  }

  private noteText(rule: Rule): void {
    const text = rule.declarations.findLast(({ name }) => name === 'color');
    if (!text || /^(?:inherit|currentcolor)$/i.test(text.value)) return;
    const [light, onOwnFill] = [isLight(text), opaqueFill(rule) !== undefined];
    for (const selector of rule.selectors) {
      const plain = selector.replace(STATES, '');
      if (light) this.lightText.add(selector.replaceAll(':link', ''));
      else if (onOwnFill) this.otherText.add(selector);
      else for (const { index } of plain.matchAll(SELECTOR_END)) this.otherText.add(plain.slice(0, index));
    }
  }
}

/** A declaration's new value, and the declarations to add after it. */
interface Edit {
  declaration: Declaration;
  value: string;
  added: Set<string>;
}

function editRule(rule: Rule, survey: Survey, map: ColorMap, font: string): Edit[] {
  const { declarations } = rule;
  const isFilled = opaqueFill(rule) !== undefined;
  const underLightText = isFilled && survey.hasLightText(rule);
  const variables = declarations.filter(({ name }) => name.startsWith('--'));
  const lightVariables = new Set(variables.filter(isLight).map(({ name }) => name));
  const [isPage, isLink, isVisited, isPressed] = [PAGE, LINK, /:visited/, PRESSED].map((one) =>
    rule.all(one),
  );
  const isRoot = rule.selectors.some((selector) => ROOT.test(selector));
  const adjustsFont = declarations.some(({ name }) => name === 'font-size-adjust');

  /** Returns what maps each colour of one declaration. */
  const recoloring = ({ name, value }: Declaration, added: Set<string>): Recolor => {
    const custom = name.startsWith('--');
    const meaning = rule.meaning(name);
    const isFill = FILL.test(name);
    const isText = !isFill && !LINE.test(name);
    const fillsPage = isFill && (custom ? PAGE_VARIABLE.test(name) : isPage);
    const mayDarken = custom ? lightVariables.has(name.replace(FILL_SUFFIX, '-color')) : underLightText;
    const pressed = isPressed || PRESSED.test(name);
    const hasStrip = name === 'background' && value.includes('repeat-x');
    return (color) => {
      if (survey.carriesMeaning(color, meaning)) {
        if (name === 'color' && isLink && !isFilled && map.resemblesLinks(color))
          added.add('text-decoration:underline dashed');
        return isText ? map.kept(color) : undefined;
      }
      if (isText) return map.text(color, isVisited);
      if (fillsPage) return map.pageFill(color);
      if (!mayDarken || !map.isBar(color)) return map.fill(color);
      // An image that is repeated along a bar shades the colour stated with it, and would hide the new one.
      if (hasStrip) added.add('background-image:none');
      return map.bar(color, pressed);
    };
  };

  return declarations.flatMap((declaration) => {
    const { name } = declaration;
    const added = new Set<string>();
    const withFont = editFont(declaration, font);
    let recolor: Recolor | undefined;
    const value = editColors(name, withFont?.value ?? declaration.value, (color) => {
      recolor ??= recoloring(declaration, added);
      return recolor(color);
    });
    if (hidesText(declaration)) added.add('font-size-adjust:none!important');
    else if (withFont?.adjust && !adjustsFont) added.add(`font-size-adjust:${withFont.adjust}`);
    // The site's background must not cover one that the app gives its root: see blend.css.
    if (isRoot && map.page && BACKGROUND.test(name)) added.add('--pf-page:transparent');
    const changes = value !== declaration.value || added.size > 0;
    return changes && !rule.meaning('').isEdited ? [{ declaration, value, added }] : [];
  });
}

/** In these encodings the second byte of a character may read as `\`, `{` or `}`. */
const SHIFT_JIS = /[\x81-\x9f\xe0-\xfc][@-\xfc]/g;
const BIG5_OR_GBK = /[\x81-\xfe][@-\xfe]/g;
const MASK = '\xff\xff';

/** A text of the same length, in which no part of a character can be taken for syntax. */
function masked(css: string, encoding = /^@charset "([^"]*)"/.exec(css)?.[1] ?? ''): string {
  const pairs = /jis/i.test(encoding) ? SHIFT_JIS : /^(?:big5|gb)/i.test(encoding) ? BIG5_OR_GBK : undefined;
  return (pairs ? css.replace(pairs, MASK) : css).replace(/^\xEF\xBB\xBF/, '   ');
}

/** Replaces only what differs between `from` and `to`, so that the comments and the masked bytes around it stay. */
function changed(original: string, from: string, to: string): string {
  let head = 0;
  while (head < from.length && from[head] === to[head]) head++;
  let tail = 0;
  while (tail < Math.min(from.length, to.length) - head && from.at(-1 - tail) === to.at(-1 - tail)) tail++;
  const middle = to.slice(head, to.length - tail);
  return middle.includes(MASK)
    ? original
    : original.slice(0, head) + middle + original.slice(from.length - tail);
}

/** `css` has one character for each byte, as a codec lays it out. */
export function blendCss(css: string, palette: Palette, encoding?: string): string {
  const rules: Rule[] = [];
  for (const block of blocksOf(masked(css, encoding))) {
    const context = contextOf(block);
    if (![...context, block.prelude].some((one) => LEFT_ALONE.test(one)))
      rules.push(new Rule(block, context));
  }
  const [survey, map] = [new Survey(rules), new ColorMap(palette)];
  const edits = rules.flatMap((rule) => editRule(rule, survey, map, palette.font));
  let output = '';
  let copied = 0;
  for (const { declaration, value, added } of edits.sort(
    (a, b) => a.declaration.start - b.declaration.start,
  )) {
    const { start, end, important } = declaration;
    output += css.slice(copied, start) + changed(css.slice(start, end), declaration.value, value);
    for (const one of added)
      output += `;${one}${important && !one.endsWith('!important') ? '!important' : ''}`;
    copied = end;
  }
  // The layer that is named first has the least weight. blend.css comes last in the page, and must yield to the app's.
  return (output + css.slice(copied)).replace(/(?<=^|[;{}\n]|\*\/)@layer[\s{]/, '@layer pseudoframe;$&');
}
