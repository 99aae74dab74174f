/**
 * A stylesheet from another origin can be read only if it was asked for with CORS, which apps seldom do and public
 * CDNs allow. So a copy is asked for that way. If it comes, it stands in for the app's, and is fitted like any other.
 */
import { guarded } from '../intercept.ts';
import * as native from './natives.ts';

interface StandIn {
  link: HTMLLinkElement;
  sheet: CSSStyleSheet;
  copy: HTMLLinkElement;
}

const standIns = new Set<StandIn>();

export function copyForeignSheet(link: HTMLLinkElement, sheet: CSSStyleSheet): void {
  if (link.crossOrigin !== null) return;
  const copy = link.cloneNode() as HTMLLinkElement;
  for (const name of ['id', 'onload', 'onerror']) copy.removeAttribute(name);
  copy.media = 'not all';
  copy.crossOrigin = 'anonymous';
  copy.dataset.pseudoframe = '';
  const takeOver = (): void => {
    copy.media = link.media;
    sheet.media.mediaText = 'not all';
    standIns.add({ link, sheet, copy });
  };
  native.listen(copy, 'load', guarded(takeOver));
  native.listen(copy, 'error', () => copy.remove());
  link.after(copy);
}

/** When the app takes its link away, switches it off or changes it, the copy goes. */
export function dropStaleCopies(): void {
  for (const standIn of standIns) {
    const { link, sheet, copy } = standIn;
    if (link.sheet === sheet && !sheet.disabled && link.media === copy.media) continue;
    copy.remove();
    sheet.media.mediaText = link.media;
    standIns.delete(standIn);
  }
}
