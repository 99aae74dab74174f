/** Keeps a member's session alive while they type, and their text safe when the site's session or the app's has ended. */
import { USER_COOKIE } from '../../http/cookie-names.ts';
import { guarded } from '../intercept.ts';
import { POLL_MS, readCookie } from './cookies.ts';
import { offerDraft } from './draft.ts';
import { followSession, noteSent, remind } from './held-form.ts';
import { type SentForm, watchPosts } from './posts.ts';
import { watchForSignOut } from './sign-out.ts';
import { reportTyping } from './typing.ts';

/** Must run before the app's view of cookies, storage and addresses is set up. */
export function setUpSession(): void {
  guarded(watchForSignOut)();
  const author = readCookie(USER_COOKIE);
  let keepDraft: ((texts: string[]) => void) | undefined;
  // A browser may forbid storage, and a form is held without it.
  guarded(() => (keepDraft = offerDraft(author)))();
  const onForm = (form: SentForm): void => {
    noteSent(form);
    keepDraft?.(form.texts);
  };
  watchPosts(author, onForm, remind);
  if (!author) return;
  setInterval(guarded(reportTyping()), POLL_MS);
  setInterval(guarded(followSession), POLL_MS / 2, author);
}
