/**
 * Runs the frame's scripts in the host. Each `<script>` stays where the design has it or puts it, and never runs
 * there. A copy runs here, and sees the original as `document.currentScript`.
 */

import { INERT_TYPE } from '../../rewrite/script-settings.ts';
import { type Hook, interceptCall, nativeGetter } from '../intercept.ts';
import { type HostContext, override } from './context.ts';

// Saved before `document` is made to answer for the frame.
const { head } = document;
const write = document.write.bind(document);
const importNode = document.importNode.bind(document);
const runningScript = nativeGetter(Document.prototype, 'currentScript');

/** No script runs in a document that has no window, but each counts as started from then on. */
const inert = document.implementation.createHTMLDocument('');
const INDEX = 'data-pf-index';
/** A copy has its original's index here in that attribute, while it may still run. */
const originals = new Map<string | null, HTMLScriptElement>();
let copies = 0;
/** While it is set, the scripts that move are being moved by this file. */
let moving = false;

const INSERTIONS = {
  Node: 'appendChild insertBefore replaceChild',
  Element: 'append prepend replaceChildren before after replaceWith insertAdjacentElement',
  DocumentFragment: 'append prepend replaceChildren',
  CharacterData: 'before after replaceWith',
  Range: 'insertNode',
};

function copyOf(script: HTMLScriptElement): HTMLScriptElement {
  const copy = importNode(script, true);
  const index = `${copies++}`;
  copy.setAttribute(INDEX, index);
  originals.set(index, script);
  return copy;
}

function scriptsIn(node: unknown): HTMLScriptElement[] {
  const { nodeName, querySelectorAll } = Object(node) as Partial<Element>;
  if (nodeName === 'SCRIPT') return [node as HTMLScriptElement];
  return querySelectorAll ? [...(node as Element).querySelectorAll('script')] : [];
}

function whileTakenOut(script: HTMLScriptElement, work: () => void): void {
  const place = new Comment();
  script.replaceWith(place);
  try {
    work();
  } finally {
    if (place.parentNode) place.replaceWith(script);
    else script.remove();
  }
}

/** Returns what runs the script. A copy of a script that has started does not run, so the browser decides that. */
function takeOver(script: HTMLScriptElement): () => void {
  const copy = copyOf(script);
  copy.async = script.async;
  const forget = (): boolean => originals.delete(copy.getAttribute(INDEX));
  for (const type of ['load', 'error'])
    copy.addEventListener(type, () => forget() && script.dispatchEvent(new Event(type)));
  moving = true;
  try {
    whileTakenOut(script, () => inert.body.append(script));
  } finally {
    moving = false;
  }
  return () => {
    head.append(copy);
    copy.remove();
    if (!copy.src) forget();
  };
}

/** A script that is in the page starts when it is given an address or a text. It is inserted anew instead. */
function watchFilling(script: HTMLScriptElement, { bridge }: HostContext): void {
  const own = Object.getPrototypeOf(script) as HTMLScriptElement;
  const fill = (work: () => void): void => (bridge.isInFrame(script) ? whileTakenOut(script, work) : work());
  for (const name of ['src', 'text', 'textContent', 'innerHTML']) {
    Object.defineProperty(script, name, {
      configurable: true,
      get: () => Reflect.get(own, name, script),
      set: (value) => fill(() => bridge.unhooked(() => Reflect.set(own, name, value, script))),
    });
  }
  override(script, {
    setAttribute(name: string, value: string): void {
      if (/^src$/i.test(name)) script.src = value;
      else own.setAttribute.call(script, name, value);
    },
    appendChild(text: Node): Node {
      fill(() => own.appendChild.call(script, text));
      return text;
    },
  });
}

/** For the scripts that a loader or a consent tool puts into the frame. */
export function runAddedScripts(context: HostContext): void {
  const { page, bridge } = context;
  /** `count` is how many of the arguments may be new content. */
  const inserts =
    (count?: number): Hook<Node | Range> =>
    (self, args, original) => {
      if (closed || moving) return original();
      const place = self.constructor.name === 'Range' ? (self as Range).startContainer : (self as Node);
      if (!bridge.isInFrame(place)) return original();
      const scripts = args.slice(0, count).flatMap(scriptsIn);
      const runs = scripts.filter(({ type }) => !type.startsWith(INERT_TYPE)).map(takeOver);
      const result = original();
      for (const script of scripts) watchFilling(script, context);
      for (const run of runs) run();
      return result;
    };
  // A clone is in no tree, so the page's script would take it for the app's, and map its address.
  const clones: Hook<Node> = (node, _, original) => {
    const clone = original() as Node;
    if (bridge.isInFrame(node)) bridge.markSite(clone);
    return clone;
  };
  for (const realm of [window, page]) {
    for (const [owner, names] of Object.entries(INSERTIONS))
      for (const name of names.split(' '))
        interceptCall(Reflect.get(realm, owner).prototype, name, inserts(owner === 'Node' ? 1 : undefined));
    interceptCall(realm.Node.prototype, 'cloneNode', clones);
  }
  for (const script of scriptsIn(context.scope)) watchFilling(script, context);
}

/** Writes the scripts into the host's parser, so that their order, `defer` and the load events work as in any page. */
export function writeScripts({ scope }: HostContext): void {
  const scripts = scriptsIn(scope).filter(({ type }) => type.startsWith(INERT_TYPE));
  const tags = scripts.map((script) => {
    const copy = copyOf(script);
    copy.type = script.type.slice(INERT_TYPE.length + 1);
    return copy.outerHTML;
  });
  const original = (): Element | undefined =>
    originals.get(runningScript(document)?.getAttribute(INDEX) ?? null);
  const writeInPlace = (...texts: string[]): void => {
    const markup = texts.join('');
    if (/<script/i.test(markup)) write(markup);
    else original()?.insertAdjacentHTML('beforebegin', markup);
  };
  override(document, {
    write: writeInPlace,
    writeln: writeInPlace,
    get currentScript() {
      return original() ?? runningScript(document);
    },
  });
  write(tags.join(''));
}
