/** Keeps a member's session alive while they type, and their text safe when the site's session or the app's has ended. */
import { COOKIE_MARK, USER_COOKIE } from '../../http/cookie-names.ts';
import {
  HELD_COOKIE,
  SESSION_PATH,
  type SessionInfo,
  SIGNAL_MS,
  UNSAVED_COOKIE,
} from '../../http/session-signals.ts';
import { guarded, nativeMethod } from '../intercept.ts';
import type * as Recovery from '../recovery.ts';
import { POLL_MS, readCookie, writeCookie } from './cookies.ts';
import type { Notice } from './notices.ts';
import { type SentForm, watchPosts } from './posts.ts';
import { watchForSignOut } from './sign-out.ts';

/** In `sessionStorage`: the text of the tab's last form, until soon after the app has answered it. */
const DRAFT = `${COOKIE_MARK}~draft`;

interface Draft {
  user: string;
  texts: string[];
  /** When the first page after it was loaded. A redirect by script or `<meta>` may still follow. */
  answered?: number;
}

const setItem = nativeMethod(Storage.prototype.setItem);
const user = (): string | undefined => readCookie(USER_COOKIE);

let info: Promise<SessionInfo> | undefined;

function askGateway(): Promise<SessionInfo> {
  // A module is fetched only once for each address.
  const asked = import(`${origin}${SESSION_PATH}?${Date.now()}`).then((module) => module.default);
  info = asked;
  asked.catch(() => (info = undefined));
  return asked;
}

async function loadRecovery(): Promise<[typeof Recovery, SessionInfo]> {
  const known = await (info ?? askGateway());
  return [await import(origin + known.recovery), known];
}

async function show(notice: Notice): Promise<() => void> {
  const [{ showNotice }, known] = await loadRecovery();
  return showNotice(notice, known);
}

/** If its tokens cannot be renewed, it goes as it is, and the app answers as it would alone. */
async function sendAgain(form: SentForm): Promise<void> {
  const isLikely = await loadRecovery()
    .then(([{ renewTokens }]) => renewTokens(form.entries))
    .catch(() => true);
  form.send();
  if (!isLikely) writeCookie(UNSAVED_COOKIE, '1', '/', SIGNAL_MS / 1000);
}

/** Typing makes no request, so the gateway is told of it. Returns what to do at each poll. */
function reportTyping(): () => void {
  let hasTyped = false;
  let due = 0;
  const onInput = (): void => {
    hasTyped = true;
  };
  addEventListener('input', onInput, true);
  return () => {
    // An editor's inner frame is often written by a script, and then has none of ours.
    (document.activeElement as HTMLIFrameElement | null)?.contentDocument?.addEventListener(
      'input',
      onInput,
      true,
    );
    if (!hasTyped || Date.now() < due) return;
    hasTyped = false;
    askGateway().then(
      ({ every }) => (due = Date.now() + every),
      () => (hasTyped = true),
    );
  };
}

/** Gives back the text of the last form, if the app may have dropped it. Returns a function that keeps the next. */
function offerDraft(author: string | undefined): (texts: string[]) => void {
  const storage = sessionStorage;
  const keep = (draft: Draft): void => setItem(storage, DRAFT, JSON.stringify(draft));
  const draft = JSON.parse(storage.getItem(DRAFT) ?? 'null') as Draft | null;
  storage.removeItem(DRAFT);
  if (draft && draft.user === author && Date.now() - (draft.answered ?? Date.now()) < SIGNAL_MS) {
    const isUnsaved = readCookie(UNSAVED_COOKIE) !== undefined;
    if (isUnsaved) void show({ message: 'post-unsaved', texts: draft.texts });
    // Another page may follow this one, and the top one may replace an inner frame's notice.
    if (!isUnsaved || top !== self) keep({ answered: Date.now(), ...draft });
  }
  return (texts) => {
    writeCookie(UNSAVED_COOKIE, '', '/', 0);
    if (author && texts.length > 0) keep({ user: author, texts });
  };
}

/** Must run before the app's view of cookies, storage and addresses is set up. */
export function setUpSession(): void {
  guarded(watchForSignOut)();
  const author = user();
  let keepDraft: ((texts: string[]) => void) | undefined;
  guarded(() => (keepDraft = offerDraft(author)))();

  let sent: SentForm | undefined;
  /** The form that waits for its author to sign in. */
  let held: SentForm | undefined;
  let shown: Promise<(() => void) | undefined> | undefined;
  let isDismissed = false;

  const hide = (): void => {
    void shown?.then((close) => close?.());
    shown = undefined;
  };
  const onClose = (): void => {
    held = shown = undefined;
    isDismissed = true;
  };
  const followSession = (): void => {
    if (sent && readCookie(HELD_COOKIE) === sent.id) {
      [held, sent] = [sent, undefined];
      hide();
    }
    if (user() === author) {
      if (held) void sendAgain(held);
      held = undefined;
      isDismissed = false;
      hide();
    } else if (!user() && (held || (top === self && !isDismissed))) {
      // If the gateway cannot be reached just now, the next poll tries again.
      shown ??= show({ message: held ? 'post-held' : 'session-ended', onClose }).catch(
        () => (shown = undefined),
      );
    }
  };

  const onForm = (form: SentForm): void => {
    [held, sent] = [undefined, form];
    keepDraft?.(form.texts);
  };
  watchPosts(author, onForm, () => (isDismissed = false));
  if (!author) return;
  setInterval(guarded(reportTyping()), POLL_MS);
  setInterval(guarded(followSession), POLL_MS / 2);
}
