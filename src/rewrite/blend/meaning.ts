/**
 * Tells the colours that carry a meaning from those that are only an app's brand, by their hue and by the words of
 * their selector. Red, yellow and green are presumed to mean something, and other hues are presumed not to.
 */
import type { Color } from './color.ts';

export type Signal = 'red' | 'yellow' | 'green';

/** Undefined for the other hues, and for a beige or a greenish grey. */
export function signalOf({ channels, hue, chroma }: Color): Signal | undefined {
  const [most, least] = [Math.max(...channels), Math.min(...channels)];
  // As in HSL, so that a pale pink counts as much as a deep red.
  const saturation = (most - least) / (255 - Math.abs(most + least - 255));
  if (chroma < 0.008 || (chroma < 0.05 && saturation < 0.3)) return undefined;
  if (hue >= 350 || hue < 45) return 'red';
  if (hue < 115) return chroma < 0.05 && saturation < 0.5 ? undefined : 'yellow';
  return hue < 170 ? 'green' : undefined;
}

function anyOf(words: string): RegExp {
  return new RegExp(String.raw`\b(?:${words.trim().split(/\s+/).join('|')})\b`);
}

/** Under these, every colour stays: diffs, highlighted code, legends, and what an editor holds. */
const KEYED = anyOf(`
  diff hljs cm ace token syntax\\w* highlighter prettyprint geshi pygments chroma jush pre code
  (?:highlight|hl)\\s[a-z]{1,3} kw[a-d]? chart graph swatch\\w* colou?r\\s?picker palette
  (?:alert|btn|bg|text|label|badge|table|panel|callout|message|msg|outline|item|is|bs)\\sinfo
  (?:status|state|prio\\w*|severity|colou?r|cat\\w*|tag|label|event|level|series|group|rank)\\s\\d+
  (?:status|priority|severity)\\s(?!bar)\\w+`);
const EDITED = anyOf('contenteditable mce\\scontent\\sbody cke\\seditable ql\\seditor prose\\smirror');
const COLOR_NAME = anyOf(
  '(?:light|dark)?(?:red|green|blue|yellow|orange|purple|violet|pink|teal|cyan|brown)',
);
/** Under these, red, yellow and green stay even where they are also the app's brand. */
const STATE = anyOf(`
  \\w*error\\w* err \\w*warn\\w* danger\\w* \\w*success\\w* fail\\w* alert\\w* notice\\w* notif\\w* caution critical fatal
  (?:in)?valid required important urgent overdue late expired ok okay good bad yes no positive negative problem\\w*
  new missing broken redlink stub add(?:ed)? ins(?:ert\\w*)? del(?:et\\w*)? rem(?:ov\\w*)? destructive changed modified
  online offline ban(?:ned)? locked closed resolved (?:un)?approved pending reported flag\\w* unread spam
  mark(?:ed)? highlight\\w* \\w*hilit\\w* star\\w* rating status red green yellow orange`);
/** The parts of a page that are drawn in an app's brand. */
const PARTS = `
  \\w*head(?:er|ing|line)?s? \\w*foot(?:er)? \\w*nav\\w* \\w*menu\\w* \\w*bar \\w*title\\w* tabs? banner brand logo
  primary accent theme main btn \\w*button submit pagination pager breadcrumbs? panel`;
const PART = anyOf(`${PARTS} \\w*links?`);
const PART_OR_FILLER = anyOf(`${PARTS} a links? top site page colou?r bg`);

/** `.errorBox > a:not(.new)` has the words `error box a`. */
function wordsOf(selector: string): string {
  return selector
    .replace(/:not\([^()]*\)/g, '')
    .replace(/(?<=[a-z])(?=[A-Z\d])/g, ' ')
    .toLowerCase()
    .replace(/[^a-z\d]+/g, ' ')
    .trim();
}

/** What a rule's selectors, or the name of a custom property, say of its colours. */
export interface Meaning {
  /** It styles what a member is writing. */
  isEdited: boolean;
  /** Its colours are a key, so all of them stay. */
  isKeyed: boolean;
  namesState: boolean;
  /** Yellow and green are plainly decoration here. */
  decorates: boolean;
  /** So is red, which takes more to be sure of. */
  decoratesInRed: boolean;
}

function readSelector(selector: string): Meaning {
  const words = wordsOf(selector);
  const compounds = selector.replace(/\([^()]*\)|::?[\w-]+/g, '').split(/[\s>+~]+/);
  // The words of the last classes or id, if there are any.
  const own = wordsOf(compounds.findLast((one) => /^--|^@|[.#]/.test(one))?.replace(/^\w+/, '') ?? '');
  const isKeyed = KEYED.test(words) || own === 'info' || (!selector.startsWith('--') && COLOR_NAME.test(own));
  const namesState = isKeyed || STATE.test(words);
  const onlyParts = own === '' || own.split(' ').every((word) => PART_OR_FILLER.test(word));
  return {
    isEdited: EDITED.test(words),
    isKeyed,
    namesState,
    decorates: !namesState && (onlyParts || PART.test(own) || /:(?:hover|focus)/.test(selector)),
    decoratesInRed: !namesState && onlyParts,
  };
}

export function meaningOf(selectors: string[]): Meaning {
  const each = selectors.map(readSelector);
  return {
    isEdited: each.every((one) => one.isEdited),
    isKeyed: each.every((one) => one.isKeyed),
    namesState: each.some((one) => one.namesState),
    decorates: each.some((one) => one.decorates),
    decoratesInRed: each.some((one) => one.decoratesInRed),
  };
}
