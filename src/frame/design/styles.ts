/** Compiles a design's CSS for the shadow root, where `<pf-html>` and `<pf-body>` stand in for its document. */
import type { AtRule, Declaration, Root, Rule } from 'postcss';
import type selectorParser from 'postcss-selector-parser';
import valueParser from 'postcss-value-parser';
import { editSelectors, parseCss, splitCss, takeDocumentRules } from '../shadow/css.ts';
import type { DesignFiles, FileReference } from './files.ts';
import { decodeFile } from './resources.ts';

const STAND_INS = /\b(?:html|head|body)\b|:root|:target|:host|::slotted/i;
const REM = /^([+-]?(?:\d*\.)?\d+(?:e[+-]?\d+)?)rem$/i;
const WORTH_PARSING = /\drem\b|url\(|image-set\(/i;
const IS_ROOT = /(?:^|,)\s*(?:pf-html|\[data-pf-root\])[^\s,>+~]*\s*(?:,|$)/;
const BROWSER_FONT_SIZE = 16;
const EVERY_BOX = 'pf-view *,pf-view ::before,pf-view ::after,pf-view ::backdrop';

/** The family that a `font` or `font-family` value ends with, or '' if the value lists several. */
function soleFamily({ prop, value }: Declaration): string {
  if (value.includes(',')) return '';
  const family = prop.toLowerCase() === 'font' ? /(?:"[^"]*"|'[^']*'|\S+)$/.exec(value)?.[0] : value;
  return family ?? '';
}

function aliasOf(name: string): string {
  return `--pf-design${name}`;
}

/** A list of families as the design wrote it, less the name that `aliasIconFonts` puts first. */
export function withoutFontAlias(families: string): string {
  return families.replace(/"--pf-design-[^"]*",/, '');
}

function standIn(part: selectorParser.Node): string | undefined {
  const name = part.value?.toLowerCase() ?? '';
  if (part.type === 'tag') return /^(?:html|head|body)$/.test(name) ? `pf-${name}` : undefined;
  if (part.type !== 'pseudo') return undefined;
  if (name === ':root') return '[data-pf-root]';
  if (name === ':target') return '[data-pf-target]';
  // In the design's own page these match nothing. Here they would reach the app.
  return /^(?::host|::slotted)/.test(name) ? ':not(*)' : undefined;
}

/** Counts `rem` from a variable, since the design's font size may follow a media query, a script or a setting. */
function inDesignRems(count: string): string {
  return `calc(${count}*var(--pf-unit))`;
}

function inPixels(count: string): string {
  return `${Number(count) * BROWSER_FONT_SIZE}px`;
}

function unescapeCss(text: string): string {
  return text.replace(/\\(?:([\da-f]{1,6})\s?|\n|(.))/gis, (_, hex: string | undefined, character = '') =>
    hex ? String.fromCodePoint(Math.min(Number.parseInt(hex, 16), 0x10ffff)) : character,
  );
}

export function cssString(text: string): string {
  return `"${text.replace(/["\\]/g, '\\$&').replace(/[\n\r\f]/g, (end) => `\\${end.charCodeAt(0).toString(16)} `)}"`;
}

function editValue(value: string, url: (written: string) => string, rem: (count: string) => string): string {
  const parsed = valueParser(value);
  parsed.walk((node) => {
    const count = node.type === 'word' ? REM.exec(node.value)?.[1] : undefined;
    if (count) node.value = rem(count);
    if (node.type !== 'function') return true;
    const isUrl = node.value.toLowerCase() === 'url';
    if (!isUrl && !/image-set$/i.test(node.value)) return true;
    node.nodes = node.nodes.map((inner) =>
      inner.type === 'string' || (isUrl && inner.type === 'word')
        ? { ...inner, type: 'word', value: cssString(url(unescapeCss(inner.value))) }
        : inner,
    );
    return !isUrl;
  });
  return parsed.toString();
}

export class DesignStyles {
  private readonly files: DesignFiles;
  private readonly encoding: string;
  private readonly forDocument: string[] = [];
  /** For each `@property`, the rule that stands for it. */
  private readonly registered = new Map<string, string>();
  private readonly iconFonts = new Set<string>();
  private readonly variablesRead = new Set<string>();
  private readonly variablesSetWidely = new Set<string>();

  constructor(files: DesignFiles, encoding: string) {
    this.files = files;
    this.encoding = encoding;
  }

  /** In a layer, so that an app's own font of the same name wins. */
  get documentCss(): string {
    return `@layer pseudoframe {${this.forDocument.join('\n')}}\n`;
  }

  /** CSS that keeps custom properties from passing between the app and the design. No reset stops them. */
  get barriers(): string {
    const each = (names: Set<string>, value: string): string =>
      [...names].map((name) => `${name}:${value};`).join('');
    return `@layer pseudoframe{${[...this.registered.values()].join('')}}\npf-view{${each(this.variablesRead, 'initial')}}\n:host>slot{${each(this.variablesSetWidely, 'inherit!important')}}\n`;
  }

  /** The address of a stylesheet, compiled. */
  linked(written: string, from: URL): string {
    return this.files.address({ written, role: 'style', from, needed: true }, (file) =>
      this.sheet(decodeFile(file, this.encoding), new URL(file.url)),
    );
  }

  sheet(text: string, from: URL): string {
    const pieces = splitCss(text.replace(/^\s*<!--|-->\s*$/g, ''));
    return pieces.map((piece) => this.piece(piece, from)).join('');
  }

  private piece(text: string, from: URL): string {
    const sheet = parseCss(text);
    sheet.walkComments((comment) => {
      if (!comment.text.startsWith('!')) comment.remove();
    });
    sheet.walkAtRules(/^(?:charset|import|page)$/i, (rule) => {
      if (rule.name.toLowerCase() === 'import') this.editImport(rule, from);
      else rule.remove();
    });
    editSelectors(sheet, STAND_INS, standIn);
    this.editDeclarations(sheet, from);
    this.unregister(sheet);
    this.aliasIconFonts(sheet);
    this.forDocument.push(takeDocumentRules(sheet));
    // As bytes, the result no longer holds on to the many small strings that it was joined from.
    return Buffer.from(sheet.toString()).toString();
  }

  /** A `style` attribute's text. */
  declarations(text: string, from: URL): string {
    const sheet = parseCss(`a{${text}}`);
    this.editDeclarations(sheet, from);
    const own = (sheet.first as Rule).nodes.filter((node) => node.type === 'decl');
    return own.map(String).join(';');
  }

  /**
   * `@property` works only in the document, where it would also hold for the app's property of that name. So a rule
   * gives the initial value, and the type, which an animation needs, is registered under another name.
   */
  private unregister(sheet: Root): void {
    sheet.walkAtRules(/^property$/i, (rule) => {
      const name = rule.params.trim();
      const descriptors: Record<string, string> = {};
      rule.walkDecls(({ prop, value }) => {
        descriptors[prop.toLowerCase()] = value;
      });
      const { syntax = '', inherits, 'initial-value': written = 'initial' } = descriptors;
      // With no type, a bare 0 is no length in `calc()`.
      const initial = written === '0' && syntax.includes('<length') ? '0px' : written;
      const selector = inherits === 'true' ? 'pf-html' : EVERY_BOX;
      this.registered.set(name, `${selector}{${name}:${initial}}`);
      rule.params = aliasOf(name);
    });
    sheet.walkAtRules(/keyframes$/i, (keyframes) => {
      const animated = new Set<string>();
      keyframes.walkDecls((declaration) => {
        if (!this.registered.has(declaration.prop)) return;
        animated.add(declaration.prop);
        declaration.prop = aliasOf(declaration.prop);
      });
      for (const name of animated) keyframes.append(`from,to{${name}:var(${aliasOf(name)})}`);
    });
  }

  /**
   * A page has one list of fonts, in which the app's win. Text fonts of one name are alike, but many icon fonts are
   * called "icomoon". They are named with no fallback, so such a font also gets a name that only the design uses.
   */
  private aliasIconFonts(sheet: Root): void {
    const faces: Declaration[] = [];
    const uses: Declaration[] = [];
    sheet.walkDecls(/^font(?:-family)?$/i, (declaration) => {
      (/^font-face$/i.test((declaration.parent as AtRule).name ?? '') ? faces : uses).push(declaration);
    });
    const nameOf = (one: Declaration): string => soleFamily(one).replace(/["']/g, '').toLowerCase();
    const defined = new Set(faces.map(nameOf));
    for (const use of uses) {
      const [name, written] = [nameOf(use), soleFamily(use)];
      if (name === '' || !defined.has(name)) continue;
      this.iconFonts.add(name);
      use.value = `${use.value.slice(0, -written.length)}"${aliasOf(`-${name}`)}",${written}`;
    }
    for (const face of faces.filter((one) => this.iconFonts.has(nameOf(one)))) {
      face.parent?.cloneBefore();
      face.value = `"${aliasOf(`-${nameOf(face)}`)}"`;
    }
  }

  private editImport(rule: AtRule, from: URL): void {
    const [first, ...rest] = valueParser(rule.params).nodes;
    const target = first?.type === 'function' ? first.nodes[0] : first;
    if (!target) return;
    const url = this.linked(unescapeCss(target.value), from);
    rule.params = `url(${cssString(url)}) ${valueParser.stringify(rest).trim()}`.trim();
  }

  private editDeclarations(sheet: Root, from: URL): void {
    sheet.walkDecls((declaration) => {
      this.noteVariables(declaration);
      const { parent, prop, value } = declaration;
      if (!WORTH_PARSING.test(value) || /^(?:behavior|-moz-binding)$/i.test(prop)) return;
      const selector = parent?.type === 'rule' ? (parent as Rule).selector : '';
      const sizesRoot = /^font(?:-size)?$/i.test(prop) && IS_ROOT.test(selector);
      const role: FileReference['role'] = prop.toLowerCase() === 'src' ? 'font' : 'image';
      const url = (written: string): string => this.files.address({ written, role, from });
      declaration.value = editValue(value, url, sizesRoot ? inPixels : inDesignRems);
    });
  }

  private noteVariables({ parent, prop, value }: Declaration): void {
    for (const [, name = ''] of value.matchAll(/var\(\s*(--[\w-]+)/g)) this.variablesRead.add(name);
    const selectors = /^--[\w-]+$/.test(prop) && parent?.type === 'rule' ? (parent as Rule).selectors : [];
    if (selectors.some((selector) => /^[*:]|slot/.test(selector))) this.variablesSetWidely.add(prop);
  }
}
