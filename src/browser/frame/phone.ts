/** A phone lays an old app's page out wide and shrinks it. The frame is zoomed by as much, and so keeps its size. */
import * as native from '../natives.ts';

const SIZE_TEST = /(?<=\((?:min-|max-)?(?:width|height)[\s:<>=]+)([\d.]+)(?=px|r?em)/g;

const writtenQueries = new WeakMap<MediaList, string>();

/** Below this, a difference is rounding or a scroll bar. */
const LEAST_ZOOM = 1.1;

/** The factor by which a phone shrinks a page this wide, unless its viewport tag sets a scale. Elsewhere it is 1. */
export function phoneZoom(width: number): number {
  const viewport = native.visualViewport;
  const toFit = viewport ? width / (viewport.width * viewport.scale) : 1;
  if (!(toFit > LEAST_ZOOM)) return 1;
  const tag = [...native.queryAll('meta[name=viewport i]')].pop()?.getAttribute('content') ?? '';
  const scale = Number(/initial-scale\s*=\s*([\d.]+)/i.exec(tag)?.[1] ?? 0);
  return Math.max(1, Math.round(Math.min(toFit, 1 / scale) * 20) / 20);
}

function scaleQueries(owner: CSSStyleSheet | CSSRule, zoom: number): void {
  const { media, cssRules, styleSheet } = owner as Partial<CSSMediaRule & CSSImportRule>;
  if (media) {
    if (!writtenQueries.has(media)) writtenQueries.set(media, media.mediaText);
    media.mediaText = (writtenQueries.get(media) as string).replace(
      SIZE_TEST,
      (size) => `${Number(size) * zoom}`,
    );
  }
  for (const inner of styleSheet ? [styleSheet] : (cssRules ?? [])) scaleQueries(inner, zoom);
}

/** Makes the frame's media queries ask about the window's size as a zoomed frame has it. */
export function zoomQueries(root: ShadowRoot, zoom: number): void {
  for (const sheet of root.styleSheets)
    if ((sheet.href ?? origin).startsWith(origin)) scaleQueries(sheet, zoom);
}
