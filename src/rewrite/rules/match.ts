export interface Span {
  start: number;
  end: number;
}

/** An element that a selector found. Offsets are into the page as its codec lays it out. */
export interface Match extends Span {
  name: string;
  startTag: string;
  /** Where its content starts and ends. While the element is open, both ends are Infinity. */
  inner: Span;
}

/** What a selector found, in the order of the source. */
export interface Selection {
  matches: Match[];
  /** The names of the elements that it also matches, but that the page has no tag for. */
  implied: Set<string>;
}
