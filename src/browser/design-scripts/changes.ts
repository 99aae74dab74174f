/**
 * Does to the styles and addresses that a design's scripts add what the gateway did to the design's own: styles are
 * fitted to the shadow root, and requests are kept from being taken for the app's strays.
 */

import { mapSrcset } from '../../http/url-attributes.ts';
import { SITE_PREFIX } from '../../rewrite/script-settings.ts';
import { guarded } from '../intercept.ts';
import { inDesign } from './document.ts';

const ADDRESSES = ['src', 'srcset', 'poster', 'action'];
const ON_SITE = /^\/(?!\/|_pseudoframe\/)/;
/** As the browser serialises CSS: a URL, another string, or a length in `rem`. */
const CSS_TOKEN = /url\("((?:[^"\\]|\\.)*)"\)|"(?:[^"\\]|\\.)*"|(?<![\w.-])(-?[\d.]+)rem\b/g;
const FONT_DESCRIPTORS = {
  weight: 'font-weight',
  style: 'font-style',
  stretch: 'font-stretch',
  display: 'font-display',
  unicodeRange: 'unicode-range',
};

function pathOnSite(url: string): string | undefined {
  const path = url.startsWith(`${location.origin}/`) ? url.slice(location.origin.length) : url;
  return ON_SITE.test(path) ? path : undefined;
}

function withPrefix(url: string): string {
  const path = pathOnSite(url);
  return path ? SITE_PREFIX + path : url;
}

function editCss(css: string, editUrl: (url: string) => string): string {
  return css.replace(CSS_TOKEN, (token, url?: string, rems?: string) => {
    if (rems) return `calc(${rems}*var(--pf-unit))`;
    return url ? `url("${editUrl(url)}")` : token;
  });
}

function fitDeclarations(style: CSSStyleDeclaration): void {
  const fitted = editCss(style.cssText, withPrefix);
  if (fitted !== style.cssText) style.cssText = fitted;
}

/** Browsers ignore `@font-face` in a shadow root, and look fonts up in the document. */
function addFont({ style, parentStyleSheet }: CSSFontFaceRule, address: string | null): void {
  const base = address ?? parentStyleSheet?.href ?? location.href;
  const read = (name: string): string => style.getPropertyValue(name);
  const descriptors = Object.entries(FONT_DESCRIPTORS).map(([key, name]) => [key, read(name) || undefined]);
  const source = editCss(read('src'), (url) => withPrefix(new URL(url, base).href));
  const family = read('font-family').replace(/^"|"$/g, '');
  // This is the page's class. The page would not be laid out anew when a font of the host's arrives.
  document.fonts.add(new window.FontFace(family, source, Object.fromEntries(descriptors)));
}

const fitted = new WeakSet<CSSRule | CSSStyleSheet>();

/** `address` is that of a sheet that was fetched only to be read. */
function fitRules(rules: CSSRuleList, address: string | null = null): void {
  for (const rule of rules) {
    const { selectorText, style, cssRules, styleSheet } = rule as Partial<CSSStyleRule & CSSImportRule>;
    if (styleSheet) fitSheet(styleSheet);
    if (cssRules) fitRules(cssRules, address);
    if (!style || fitted.has(rule)) continue;
    fitted.add(rule);
    if (rule.type === CSSRule.FONT_FACE_RULE) guarded(addFont)(rule as CSSFontFaceRule, address);
    else fitDeclarations(style);
    if (selectorText) (rule as CSSStyleRule).selectorText = inDesign(selectorText);
  }
}

/** The rules of another host's sheet cannot be read. Font services let a script fetch them. */
async function addFontsOf(address: string): Promise<void> {
  const response = await fetch(address);
  const copy = new CSSStyleSheet();
  await copy.replace(await response.text());
  fitRules(copy.cssRules, response.url);
}

function fitSheet(sheet: CSSStyleSheet): void {
  try {
    fitRules(sheet.cssRules);
  } catch {
    if (sheet.href && !fitted.has(sheet)) addFontsOf(sheet.href).catch(() => {});
    fitted.add(sheet);
  }
}

function fitSheetOf(node: EventTarget | null): void {
  const { sheet } = node as Partial<LinkStyle>;
  // The gateway has compiled the sheets that it serves.
  if (sheet && !sheet.href?.includes('/_pseudoframe/')) fitSheet(sheet);
}

function fitElement(element: Element): void {
  const read = (name: string): string => element.getAttribute(name) ?? '';
  if (/url\(|rem\b/.test(read('style'))) fitDeclarations((element as HTMLElement).style);
  fitSheetOf(element);
  if (read('referrerpolicy') || element.localName === 'script') return;
  if (element.localName === 'a' && pathOnSite(read('href'))) element.setAttribute('referrerpolicy', 'origin');
  // A policy would come too late for what has begun to load, and a form takes none.
  for (const name of ADDRESSES) {
    const address = name === 'srcset' ? mapSrcset(read(name), withPrefix) : withPrefix(read(name));
    if (address !== read(name)) element.setAttribute(name, address);
  }
}

export function fitChanges(html: HTMLElement): void {
  const onChange = (records: MutationRecord[]): void => {
    for (const { type, target, addedNodes } of records) {
      if (type === 'attributes') fitElement(target as Element);
      else fitSheetOf(type === 'childList' ? target : target.parentNode);
      for (const node of addedNodes)
        if (node.nodeType === Node.ELEMENT_NODE)
          for (const element of [node as Element, ...(node as Element).querySelectorAll('*')])
            fitElement(element);
    }
  };
  const attributeFilter = ['style', 'href', ...ADDRESSES];
  new MutationObserver(guarded(onChange)).observe(html, {
    subtree: true,
    childList: true,
    characterData: true,
    attributeFilter,
  });
  html.addEventListener('load', ({ target }) => fitSheetOf(target), true);
}
