/** What a member is told when their session has ended, or their post may be lost. */
import { ACCOUNT, type SessionInfo, SIGN_IN } from '../../http/session-signals.ts';

export interface Notice {
  message: 'session-ended' | 'post-held' | 'post-unsaved';
  /** The member's own, to copy. */
  texts?: string[];
  /** The member has closed it. */
  onClose?(): void;
}

const HOST = 'pf-notice';

const STYLES = `
:host { all: initial !important; }
dialog {
  box-sizing: border-box; position: fixed; width: min(34em, 100% - 2em); max-width: none; padding: 1.25em;
  border: 1px solid #767676; border-radius: 8px; box-shadow: 0 4px 24px #0005;
  background: #fff; color: #1a1a1a; color-scheme: light; font: 16px/1.45 system-ui, sans-serif;
}
dialog[popover] { inset: auto 0 1em; }
::backdrop { background: #0006; }
[popover]::backdrop { background: none; }
p { margin: 0 0 1em; }
textarea { box-sizing: border-box; display: block; width: 100%; margin-bottom: 1em; padding: 0.5em; font: inherit; }
button { margin-inline-end: 0.5em; padding: 0.5em 1em; border: 1px solid #1a1a1a; border-radius: 6px; background: #fff; color: inherit; font: inherit; cursor: pointer; }
button:first-of-type { background: #1a1a1a; color: #fff; }`;

/** The outermost document of the site's, since a form may have been sent from a small or hidden inner frame. */
function outermost(): Window & typeof globalThis {
  let view: Window = window;
  while (view.frameElement) view = view.parent;
  return view as Window & typeof globalThis;
}

/** Replaces any earlier notice. Returns a function that removes this one, and the tab that it opened for signing in. */
export function showNotice({ message, texts, onClose }: Notice, info: SessionInfo): () => void {
  const view = outermost();
  const { messages, language, direction } = info;
  const create = <Name extends keyof HTMLElementTagNameMap>(
    name: Name,
    properties: Partial<HTMLElementTagNameMap[Name]>,
  ): HTMLElementTagNameMap[Name] => Object.assign(view.document.createElement(name), properties);

  const host = view.document.createElement(HOST);
  let signInTab: Window | null = null;
  const dismiss = (): void => {
    host.remove();
    onClose?.();
  };
  const signIn = (): void => {
    // The account page says who is signed in, in a tab that cannot be closed for them.
    signInTab = view.open(`${origin}${SIGN_IN}?rd=${ACCOUNT}`);
  };
  const dialog = create('dialog', { lang: language, dir: direction, role: 'alertdialog', onclose: dismiss });
  dialog.ariaLabel = messages[message];
  const boxes = texts?.map((value) =>
    create('textarea', {
      value,
      readOnly: true,
      rows: value.length > 60 ? 8 : 1,
      ariaLabel: messages['your-text'],
    }),
  );
  dialog.append(
    create('p', { textContent: messages[message] }),
    ...(boxes ?? [create('button', { textContent: messages['sign-in-new-tab'], onclick: signIn })]),
    create('button', { textContent: messages.close, onclick: dismiss }),
  );

  const root = host.attachShadow({ mode: 'open' });
  // A constructed stylesheet needs no leave of the app's Content-Security-Policy.
  const sheet = new view.CSSStyleSheet();
  sheet.replaceSync(STYLES);
  root.adoptedStyleSheets = [sheet];
  root.append(dialog);
  view.document.querySelector(HOST)?.remove();
  view.document.documentElement.append(host);
  if (message === 'session-ended') {
    // The member may be typing, and keeps the focus.
    const focused = view.document.activeElement as HTMLElement | null;
    dialog.popover = 'manual';
    dialog.showPopover();
    focused?.focus({ preventScroll: true });
  } else dialog.showModal();

  return () => {
    host.remove();
    signInTab?.close();
  };
}
