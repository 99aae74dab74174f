/** Puts the site's font in front of an app's text fonts. Icon fonts and monospace stay. */
import type { Declaration } from './blocks.ts';

const NOT_TEXT =
  /mono|courier|consol|menlo|monaco|\bcode\b|icon|awesome|glyph|symbol|dings|emoji|math|(?:\b|_)fa\b/i;
const TEXT =
  /serif|sans|system|arial|helvet|verdana|tahoma|geneva|trebuchet|lucida|segoe|calibri|roboto|ubuntu|lato|\binter\b|georgia|times|palatino|garamond/i;
/** A list for text often ends in fonts for emoji, which say nothing about it. */
const FOR_EMOJI = /,[^,]{0,40}(?:emoji|ui symbol)/gi;
/** In `font`, what comes before the families: a size, and perhaps a line height. */
const SIZE =
  /(?:^|\s)(?:[\d.]+(?:%|(?!deg)[a-z]+)|(?:x+-)?(?:small|large)(?:er|r)?|medium|(?:var|calc|clamp)\([^,]*?\)+)(?:\s*\/\s*\S+)?\s+/i;
/** A longer value is no list of fonts. */
const LONGEST = 1000;

/** The x-height of common sans-serif fonts, as a share of their size. */
export const X_HEIGHT = 0.53;

function xHeightOf(families: string): number {
  if (/^["']?(?:verdana|tahoma|dejavu|bitstream|lucida|inter\b)/i.test(families)) return 0.55;
  return /^["']?(?:georgia|times|palatino|garamond|serif)/i.test(families) ? 0.49 : X_HEIGHT;
}

/** Chromium draws text of size 0 at its parent's size if `font-size-adjust` applies to it. */
export function hidesText({ name, value }: Declaration): boolean {
  return /^font(?:-size)?$/.test(name) && /^0[a-z%]*(?:$|[\s/])/i.test(value);
}

interface FontEdit {
  value: string;
  /** The value for `font-size-adjust` that keeps text as tall as it was. */
  adjust?: number | 'none';
}

/** The app's own fonts stay behind the site's, for the characters that it lacks. */
export function editFont({ name, value }: Declaration, font: string): FontEdit | undefined {
  const custom = name.startsWith('--');
  if (value.length > LONGEST || !(custom ? /font|family/i.test(name) : /^font(?:-family)?$/.test(name)))
    return undefined;
  const size = name === 'font-family' ? null : SIZE.exec(value);
  if (name === 'font' && !size) return undefined;
  const at = size ? size.index + size[0].length : 0;
  const families = value.slice(at);
  if (/^(?:inherit|unset|revert)/i.test(families)) return undefined;
  const isVariable = /^var\(/i.test(families);
  const isText = !NOT_TEXT.test(families.replace(FOR_EMOJI, '')) && (isVariable || TEXT.test(families));
  const edited = isText && !isVariable ? `${value.slice(0, at)}${font}, ${families}` : value;
  if (custom) return NOT_TEXT.test(name) ? undefined : { value: edited };
  // `font` resets the adjustment by itself.
  if (!isText) return name === 'font' ? undefined : { value, adjust: 'none' };
  return { value: edited, adjust: xHeightOf(families) };
}
