/** Makes the script host's `document` answer for the frame's shadow root. */
import { forward, type HostContext, override } from './context.ts';

const DOCUMENT_PART = /(?<=^|[\s,>+~(])(html|head|body)(?=$|[\s,>+~.#:[)])|:root\b/gi;
const CREATORS = [
  'createElement',
  'createElementNS',
  'createTextNode',
  'createDocumentFragment',
  'importNode',
];

/** A selector with the design's stand-ins in place of `html`, `head`, `body` and `:root`. */
export function inDesign(selector: string): string {
  return selector.replace(DOCUMENT_PART, (_, name?: string) => (name ? `pf-${name}` : '[data-pf-root]'));
}

function finders({ page, scope, html }: HostContext): object {
  const all = (selector: string): NodeListOf<Element> => {
    const own = scope.querySelectorAll(html ? inDesign(selector) : selector);
    return html || own.length > 0 ? own : page.document.querySelectorAll(selector);
  };
  return {
    querySelectorAll: all,
    querySelector: (selector: string) => all(selector)[0] ?? null,
    getElementById: (id: unknown) => (id === '' ? null : (all(`#${CSS.escape(`${id}`)}`)[0] ?? null)),
    getElementsByTagName: (name: string) => all(name === '*' ? name : CSS.escape(name)),
    getElementsByName: (name: string) => all(`[name="${CSS.escape(name)}"]`),
    getElementsByClassName: (names: string) =>
      all(names.replace(/\s*(\S+)\s*/g, (_, name: string) => `.${CSS.escape(name)}`) || ':not(*)'),
    get forms() {
      return named(all('form'));
    },
    get scripts() {
      return named(all('script'));
    },
    get images() {
      return named(all('img'));
    },
  };
}

function named(elements: NodeListOf<Element>): Element[] {
  const names = [...elements].map((element) => [element.getAttribute('name') ?? element.id, element]);
  return Object.assign(
    [...elements],
    Object.fromEntries(names.filter(([name]) => name && name !== 'length')),
  );
}

/** Nodes are made in the page's document, where they will stand. */
function makeNodesInPage({ page, bridge, html }: HostContext): void {
  for (const name of CREATORS) {
    const own = Reflect.get(document, name) as (...args: unknown[]) => Node;
    const create = (...args: unknown[]): Node => {
      const owner = /^script$/i.test(`${args[0]}`) ? document : page.document;
      const node = Reflect.apply(own, owner, args);
      bridge.markSite(node);
      // These load at once, and with the page's path in the Referer would be taken for the app's strays.
      if (html && /^(?:IMG|LINK|IFRAME)$/.test(node.nodeName)) Reflect.set(node, 'referrerPolicy', 'origin');
      return node;
    };
    override(document, { [name]: create });
  }
}

/**
 * Names the design's stand-ins `html`, `head` and `body`, because libraries stop at those when they walk up the
 * tree.
 */
function useDesignAsDocument(context: HostContext, html: HTMLElement): void {
  const { page, bridge } = context;
  const [head, body] = ['pf-head', 'pf-body'].map((name) => html.querySelector(name)) as [Element, Element];
  for (const element of [html, head, body]) {
    const name = element.localName.slice('pf-'.length);
    override(element, { localName: name, tagName: name.toUpperCase(), nodeName: name.toUpperCase() });
  }
  const scroller = (): Element => page.document.scrollingElement ?? page.document.documentElement;
  const pageOnly = 'scrollTop scrollLeft scrollTo';
  forward(html, scroller, pageOnly, context);
  override(html, {
    parentNode: document,
    parentElement: null,
    get clientWidth() {
      return bridge.unhooked(() => scroller().clientWidth);
    },
    get clientHeight() {
      return bridge.unhooked(() => scroller().clientHeight);
    },
  });
  override(document, {
    documentElement: html,
    scrollingElement: html,
    head,
    body,
    contains: (node: Node | null) => html.contains(node),
    get activeElement() {
      return bridge.frameRoot().activeElement ?? body;
    },
  });
  bridge.ownFrameNodes(document);
  // Restores `style` attributes, which the gateway turned into rules, because scripts expect to find them.
  for (const element of context.scope.querySelectorAll<HTMLElement>('[data-pf-style]')) {
    element.style.cssText = `${element.dataset.pfStyle};${element.style.cssText}`;
    element.removeAttribute('data-pf-style');
  }
}

export function emulateDocument(context: HostContext): void {
  const { page, html } = context;
  if (html) useDesignAsDocument(context, html);
  else forward(document, () => page.document, 'documentElement head body activeElement', context);
  override(document, finders(context));
  forward(
    document,
    () => page.document,
    'title URL referrer hidden visibilityState fonts createRange',
    context,
  );
  makeNodesInPage(context);
}
