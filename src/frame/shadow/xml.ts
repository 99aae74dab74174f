import type { CheerioAPI } from 'cheerio';
import type { Element } from 'domhandler';

const XML_NAME = /^[a-z_][\w.-]*$/i;
const NAMESPACES = { svg: 'http://www.w3.org/2000/svg', math: 'http://www.w3.org/1998/Math/MathML' };

/** One name that XML does not allow, such as `@click` or `o:p`, would cost the visitor the app's whole page. */
export function toXml($: CheerioAPI): string {
  for (const element of $<Element, string>('*')) {
    if (!XML_NAME.test(element.name)) element.name = 'span';
    for (const name of Object.keys(element.attribs))
      if (!XML_NAME.test(name) || name === 'xmlns') delete element.attribs[name];
  }
  for (const [name, namespace] of Object.entries(NAMESPACES)) $(name).attr('xmlns', namespace);
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these are the ones that XML forbids
  return $.xml().replace(/[\0-\x08\v\f\x0e-\x1f]/g, '');
}
