/** What any stylesheet needs in order to work in a shadow root. */
import { type AtRule, type Container, type Root, root } from 'postcss';
import parseSafely from 'postcss-safe-parser';
import selectorParser from 'postcss-selector-parser';

/** Browsers ignore these in a shadow root, and look their names up in the document. */
const DOCUMENT_RULES = /^(?:font-face|font-feature-values|font-palette-values|property|counter-style)$/i;

/** As forgiving as a browser. It follows no source map's address. */
export function parseCss(text: string): Root {
  return parseSafely(text, { map: { prev: false } }) as Root;
}

/** Takes out the rules that work only in the document, and returns them, each under its conditions. */
export function takeDocumentRules(sheet: Root): string {
  const taken = root();
  sheet.walkAtRules(DOCUMENT_RULES, (rule) => {
    let wrapped = rule.clone();
    for (
      let outer: Container | undefined = rule.parent;
      outer?.type === 'atrule';
      outer = (outer as AtRule).parent
    ) {
      const condition = outer as AtRule;
      if (!/^layer$/i.test(condition.name)) wrapped = condition.clone({ nodes: [] }).append(wrapped);
    }
    taken.append(wrapped);
    rule.remove();
  });
  return taken.toString();
}

/** `replace` gives the selector that takes a part's place. One that does not parse is left for the browser to drop. */
export function editSelectors(
  sheet: Root,
  worthParsing: RegExp,
  replace: (part: selectorParser.Node) => string | undefined,
): void {
  const editor = selectorParser((selectors) => {
    selectors.walk((part) => {
      const value = replace(part);
      if (value !== undefined) part.replaceWith(selectorParser.string({ value, spaces: part.spaces }));
    });
  });
  sheet.walkRules(worthParsing, (rule) => {
    try {
      rule.selector = editor.processSync(rule.selector);
    } catch {}
  });
}

/** For a theme's stylesheet. What it gives `:root` goes to the frame's outermost boxes, and never to the app. */
export function fitThemeCss(text: string): { css: string; documentCss: string } {
  if (!/:root|@(?:font-|property|counter-style)/i.test(text)) return { css: text, documentCss: '' };
  const sheet = parseCss(text);
  editSelectors(sheet, /:root/i, (part) => {
    if (part.type !== 'pseudo' || part.value.toLowerCase() !== ':root') return undefined;
    return part.next()?.type === 'combinator' ? ':host' : ':where(:host > :not(slot, link, style, script))';
  });
  const documentCss = takeDocumentRules(sheet);
  return { css: sheet.toString(), documentCss };
}
