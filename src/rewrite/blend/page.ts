/** What blending and the site's icon change in a page's markup. Nothing after the `<body>` tag is touched. */
import { attributeValue, type Tag } from '../html/tag.ts';
import type { Rewriter } from '../rewriter.ts';
import { formatColor, parseColor } from './color.ts';
import type { ColorMap } from './palette.ts';

export interface Restyling {
  colors: ColorMap;
  replacesIcon: boolean;
  /** Makes the rewriter for one `<style>`. */
  style(): Rewriter;
}

/** The stylesheets of a rich-text editor. Those of its content cannot be told from the others by a request. */
const EDITOR_PATH = /editor|tiny_?mce|wysiwyg|htmlarea|xinha|(?:^|\/)embed\b[^/]*$/i;

export function isEditorSheet(url: string): boolean {
  return EDITOR_PATH.test(url.replace(/\?.*/s, ''));
}

export function isLinkTo(kind: 'icon' | 'stylesheet', tag: Tag): boolean {
  return tag.name === 'link' && (attributeValue(tag, 'rel') ?? '').toLowerCase().split(/\s+/).includes(kind);
}

/** For `link`, `alink` and `vlink` on an old `<body>`. */
export function blendLinkAttribute(name: string, value: string, map: ColorMap): string {
  const color = /^[av]?link$/.test(name) && parseColor(value.replace(/^(?=[\da-f]{6}$)/i, '#'));
  const blended = color && map.text(color, name === 'vlink');
  return blended ? formatColor(blended) : value;
}
