/** Stretches of a page in which tags mean nothing: comments, declarations and the text of raw elements. */

export interface Stretch {
  /** A global pattern for what ends the stretch or changes its state. */
  marks: RegExp;
  /** Matches a chunk's last characters if they could be the beginning of a mark. */
  partial?: RegExp;
  /** The stretch that follows a mark, if the mark is not the end. */
  next?: (mark: string) => Stretch | undefined;
  /** The mark that ends it is an end tag, to be read as one. */
  endsAtTag?: boolean;
}

/** No mark is longer than this. */
export const LONGEST_MARK = 12;

export const COMMENT: Stretch = { marks: /--!?>/g, partial: /-(?:-!?)?$/ };
export const BOGUS_COMMENT: Stretch = { marks: />/g };
export const CDATA: Stretch = { marks: /\]\]>/g, partial: /\]\]?$/ };
export const INSTRUCTION: Stretch = { marks: /\?>/g, partial: /\?$/ };
export const REST_OF_PAGE: Stretch = { marks: /$./g };

const INTERNAL_SUBSET: Stretch = { marks: /\]\s{0,9}>/g, partial: /\]\s*$/ };
export const XML_DOCTYPE: Stretch = {
  marks: /[[>]/g,
  next: (mark) => (mark === '[' ? INTERNAL_SUBSET : undefined),
};

const PARTIAL_TAG = /<[/!]?[a-z-]*$|--?$/i;

function rawText(marks: string, next?: Stretch['next']): Stretch {
  const pattern = new RegExp(marks.replaceAll('_', '[\\t\\n\\f\\r />]'), 'gi');
  return { marks: pattern, partial: PARTIAL_TAG, endsAtTag: true, next };
}

// After `<!--`, a script that mentions `<script>` needs one more `</script>` to end: the
// `document.write` idiom of the 1990s relies on it (WHATWG HTML 13.2.5.18 to 13.2.5.31).
// The mark `<!--` is only looked ahead at, because its dashes also count towards `-->`.
const SCRIPT: Stretch = rawText('</script_|<!(?=--)', (mark) => (mark === '<!' ? ESCAPED : undefined));
const ESCAPED: Stretch = rawText('</?script_|-->', (mark) => {
  if (mark === '-->') return SCRIPT;
  return mark[1] === '/' ? undefined : DOUBLE_ESCAPED;
});
const DOUBLE_ESCAPED: Stretch = rawText('</script_|-->', (mark) => (mark === '-->' ? SCRIPT : ESCAPED));

export const RAW_ELEMENTS = new Map<string, Stretch>([
  ['script', SCRIPT],
  ['plaintext', REST_OF_PAGE],
  ...['style', 'title', 'textarea', 'xmp', 'iframe', 'noembed', 'noframes', 'noscript'].map(
    (name): [string, Stretch] => [name, rawText(`</${name}_`)],
  ),
]);
