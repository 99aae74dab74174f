/** Keeps the text of a member's last form for the next page, which gives it back if the app may have dropped it. */
import { COOKIE_MARK } from '../../http/cookie-names.ts';
import { SIGNAL_MS, UNSAVED_COOKIE } from '../../http/session-signals.ts';
import { nativeMethod } from '../intercept.ts';
import { readCookie, writeCookie } from './cookies.ts';
import { show } from './session-info.ts';

/** In `sessionStorage`: the text of the tab's last form, until soon after the app has answered it. */
const DRAFT = `${COOKIE_MARK}~draft`;

interface Draft {
  user: string | undefined;
  texts: string[];
  /** When the first page after it was loaded. A redirect by script or `<meta>` may still follow. */
  answered?: number;
}

const setItem = nativeMethod(Storage.prototype.setItem);

/** Looks at the draft that the last page left. Returns a function that keeps a member's next. */
export function offerDraft(author: string | undefined): (texts: string[]) => void {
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
    if (texts.length > 0) keep({ user: author, texts });
  };
}
