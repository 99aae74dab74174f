import type { ScriptSettings } from '../settings.ts';
import { type Call, editArgument, intercept } from './hooks.ts';
import { isUnder, type MapUrl } from './urls.ts';

const PROPERTIES = 'href src srcset action formAction poster data'.split(' ');
const ATTRIBUTES = [...PROPERTIES.map((name) => name.toLowerCase()), 'style'];
const HOLDS_URLS = `[${ATTRIBUTES.join('],[')}],style`;
const ELEMENTS =
  'Anchor Area Button Embed Form Frame IFrame Image Input Link Media Object Script Source Video';

function edit(name: string, value: string, map: MapUrl): string {
  if (name === 'style')
    return value.replace(/(url\(\s*["']?)([^"')]+)/g, (_, lead: string, url: string) => lead + map(url));
  return name === 'srcset' ? value.replace(/[^\s,]\S*/g, map) : map(value);
}

/**
 * Maps the URLs that scripts put on elements or insert as markup. Editors build and serialise their text in
 * detached elements, so markup is mapped only as it enters the page, and never inside something editable.
 */
export function mapElements(map: MapUrl, { mount, base }: ScriptSettings): void {
  const { setAttribute } = Element.prototype;
  /** An image loads while it is still detached, so it is mapped early, and put back if it enters an editor. */
  const originals = new WeakMap<Element, [string, string]>();
  const isEditable = (node: Node | null): boolean => !!(node as HTMLElement | null)?.isContentEditable;

  const editTree = (root: unknown, change: MapUrl, skip: (element: Element) => unknown): void => {
    for (const element of [
      root as Element,
      ...((root as Element | null)?.querySelectorAll?.(HOLDS_URLS) ?? []),
    ]) {
      if (element?.nodeType !== 1 || skip(element)) continue;
      for (const { name, value } of element.attributes) {
        const edited = ATTRIBUTES.includes(name) ? edit(name, value, change) : value;
        if (edited === value) continue;
        if (change === map) originals.set(element, [name, value]);
        setAttribute.call(element, name, edited);
      }
      const css = element.localName === 'style' ? element.textContent : '';
      const edited = edit('style', css, change);
      if (edited !== css) element.textContent = edited;
    }
  };

  const enter = (node: unknown, parent: Node | null): void =>
    editTree(node, map, (element) => {
      const editable =
        isEditable(parent) || element.closest('[contenteditable]:not([contenteditable=false])');
      const original = originals.get(element);
      if (editable && original) setAttribute.apply(element, original);
      return editable;
    });

  /** What was mapped for display becomes the visitor's text, and must be the app's own again. */
  const startEditing = (root: Node): void =>
    editTree(
      root,
      (url) => (url[0] === '/' && isUnder(url, mount) ? base + url.slice(mount.length) : url),
      () => false,
    );

  const assign =
    (written: string, index: number): Call =>
    (element, args, original) => {
      const name = written.toLowerCase();
      const value = `${args[index]}`;
      if (/^(contenteditable|designmode)$/.test(name) && /^(true|on|)$/i.test(value) && !isEditable(element))
        startEditing(element);
      const live =
        element.ownerDocument === document &&
        (element.isConnected ? !isEditable(element) : element.localName !== 'a');
      if (!live || !ATTRIBUTES.includes(name)) return original();
      originals.set(element, [name, value]);
      return editArgument(index, (text) => edit(name, text, map))(element, args, original);
    };
  for (const kind of ELEMENTS.split(' ')) {
    const { prototype } = window[`HTML${kind}Element` as 'HTMLElement'];
    for (const name of PROPERTIES) intercept(prototype, name, assign(name, 0));
  }
  intercept(HTMLElement.prototype, 'contentEditable', assign('contenteditable', 0));
  intercept(Document.prototype, 'designMode', assign('designmode', 0));
  intercept(Element.prototype, 'setAttribute', (element, args, original) =>
    assign(`${args[0]}`, 1)(element, args, original),
  );

  const inPage = (node: Node): boolean => node.isConnected && node.ownerDocument === document;
  for (const name of 'appendChild insertBefore replaceChild append prepend before after replaceWith replaceChildren'.split(
    ' ',
  )) {
    intercept(name in Node.prototype ? Node.prototype : Element.prototype, name, (target, args, original) => {
      if (inPage(target))
        for (const node of args) if (!(node as Node | null)?.isConnected) enter(node, target);
      return original();
    });
  }

  // Images in markup start to load only after the script has returned, by when they have been mapped.
  const added = new MutationObserver(() => {});
  for (const name of ['innerHTML', 'outerHTML', 'insertAdjacentHTML']) {
    intercept(Element.prototype, name, (target, _, original) => {
      if (inPage(target)) added.observe(target.parentNode as Node, { childList: true, subtree: true });
      // Detached images load too. An editor reads its text back at once, so they are mapped only after that,
      // in a microtask that must be queued ahead of the one in which they start to load.
      else if (target.ownerDocument === document)
        queueMicrotask(() => images.map((image) => image.isConnected || enter(image, null)));
      original();
      const images = inPage(target) ? [] : [...target.querySelectorAll('img')];
      const records = added.takeRecords();
      added.disconnect();
      for (const record of records) for (const node of record.addedNodes) enter(node, record.target);
    });
  }
  const written = editArgument(0, (html) =>
    document.designMode === 'on'
      ? html
      : html.replace(
          /(<[^>]+\s(?:src|href|action)=["']?)([^"'\s>]+)/gi,
          (_, lead: string, url: string) => lead + map(url),
        ),
  );
  intercept(Document.prototype, 'write', written);
  intercept(Document.prototype, 'writeln', written);
}
