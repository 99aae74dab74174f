/** Markup that a script reads back may be saved, so it has the app's URLs and not the site's. */

import type { MapUrl } from '../../../rewrite/rewriter.ts';
import { type ScriptSettings, VIEW_END, VIEW_FUNCTION } from '../../../rewrite/script-settings.ts';
import { type Hook, interceptCall, interceptGetter } from '../../intercept.ts';
import { getAttribute, isElement, localNameOf, ownerDocument } from '../../natives.ts';
import { forApp } from '../hooks.ts';
import type { Urls } from '../urls.ts';
import { belongsToSite, elementsIn, isEditable, isInPage } from './dom.ts';
import type { MarkupMap } from './markup-map.ts';

const HOLDS_TEXT = /^(script|style|textarea|title|xmp)$/;
/** Attributes that show the mount whenever `location` does, because scripts compare the two. */
const NAVIGATES = /^(href|action|formaction)$/;
const LOADS = /^(src|srcset|poster|background|style)$/;

function isLoadingLink(element: Element): boolean {
  return (
    localNameOf(element) === 'link' && /stylesheet|preload|prefetch/i.test(getAttribute(element, 'rel') ?? '')
  );
}

/** Takes the gateway's edits for `hideMount` out of handlers and scripts. */
function withoutViews(markup: string): string {
  if (!markup.includes(VIEW_END)) return markup;
  return markup
    .replaceAll(`${VIEW_FUNCTION}(`, '')
    .replaceAll(`,location${VIEW_END}`, '')
    .replaceAll(VIEW_END, '');
}

function urlsInPage(): Set<string | null> {
  const names = ['href', 'src', 'action'];
  const elements = elementsIn(document, `[${names.join('],[')}]`);
  return new Set(elements.flatMap((element) => names.map((name) => getAttribute(element, name))));
}

export function unmapWhatIsRead(urls: Urls, markup: MarkupMap, { mount, hideMount }: ScriptSettings): void {
  const unmap: MapUrl = hideMount ? (url) => urls.toApp(urls.asWritten(url)) : urls.asWritten;

  /** For a detached tree: unmaps only URLs known from the page, because an editor's text was never mapped. */
  const unmapCopies = (): MapUrl => {
    let inPage: Set<string | null> | undefined;
    return (url) => {
      if (!urls.leadsToApp(url)) return url;
      inPage ??= urlsInPage();
      return urls.wasMappedHere(url) || inPage.has(url) ? unmap(url) : url;
    };
  };
  const mayBeMapped = (node: Node): boolean =>
    (ownerDocument(node) ?? node) === document && !isEditable(node) && !belongsToSite(node);

  const serialised = (node: Node, text: string): string => {
    const own = hideMount ? withoutViews(text) : text;
    if (!own.includes(mount) || !mayBeMapped(node)) return own;
    return markup.markupToApp(own, isInPage(node) ? unmap : unmapCopies());
  };
  const readsContent: Hook<Node> = forApp((node, _, original) => {
    const text = original() as string;
    return isElement(node) && HOLDS_TEXT.test(localNameOf(node)) ? text : serialised(node, text);
  });
  interceptGetter(Element.prototype, 'innerHTML', readsContent);
  interceptCall(Element.prototype, 'getHTML', readsContent);
  interceptGetter(
    Element.prototype,
    'outerHTML',
    forApp((element, _, original) => serialised(element, original() as string)),
  );

  const attribute = (element: Element, name: string, value: string): string => {
    const written = markup.writtenFor(element, name, value);
    if (written !== undefined) return written;
    const loads = LOADS.test(name) || (name === 'href' && isLoadingLink(element));
    const hidden = loads || (hideMount && NAVIGATES.test(name));
    return hidden && mayBeMapped(element) ? markup.attributeToApp(element, name, value, unmap) : value;
  };
  const mayHoldMount = (value: unknown): value is string =>
    typeof value === 'string' && value.includes(mount);
  interceptCall(
    Element.prototype,
    'getAttribute',
    forApp((element, [name], original) => {
      const value = original();
      return mayHoldMount(value) ? attribute(element, `${name}`.toLowerCase(), value) : value;
    }),
  );
  interceptGetter(
    Attr.prototype,
    'value',
    forApp(({ ownerElement, name }, _, original) => {
      const value = original();
      return ownerElement && mayHoldMount(value) ? attribute(ownerElement, name, value) : value;
    }),
  );
}
