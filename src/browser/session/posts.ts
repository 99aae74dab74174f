/**
 * Tells the gateway whose page a post comes from, and keeps a member's last form. The browser sends the form as it
 * would alone. Only if the gateway says that it has not passed it on is it ever sent again.
 */
import { AUTHOR_COOKIE, SENDER_COOKIE } from '../../http/session-signals.ts';
import { asSite } from '../address/hooks.ts';
import { guarded, interceptCall, nativeGetter } from '../intercept.ts';
import { baseUriOf, getAttribute, rootElement, setAttribute } from '../natives.ts';
import { readCookie, writeCookie } from './cookies.ts';

export interface SentForm {
  id: string;
  /** What the member has typed into it. */
  texts: string[];
  entries: FormData;
  send(): void;
}

/** The page may first ask its visitor whether they want to leave. */
const SENDER_SECONDS = 60;

const fieldsOf = nativeGetter(HTMLFormElement.prototype, 'elements');

/** Returns false for a request that is not a post to the site. */
function nameSender(method: unknown, address: unknown, sender: string): boolean {
  if (!/^(?:post|put|patch|delete)$/i.test(`${method}`) || readCookie(AUTHOR_COOKIE) === undefined)
    return false;
  const url = new URL(`${address}`, baseUriOf(document));
  if (url.origin !== origin) return false;
  // A cookie's path cannot hold a semicolon.
  writeCookie(SENDER_COOKIE, sender, url.pathname.replace(/[^/]*;.*/, ''), SENDER_SECONDS);
  return true;
}

function isTyped(field: HTMLInputElement): boolean {
  // A button that shows a password makes its field a text field.
  const isText =
    /^(?:text|url|email)$/.test(field.type) && !/pass|pwd/i.test(field.name + field.autocomplete);
  return (
    (field.type === 'textarea' || (isText && field.value !== field.defaultValue)) && field.value.trim() !== ''
  );
}

function send(attributes: Record<string, string | null>, entries: FormData): void {
  const form = document.createElement('form');
  for (const [name, value] of Object.entries(attributes)) if (value !== null) setAttribute(form, name, value);
  form.addEventListener('formdata', (event) => {
    event.stopPropagation();
    for (const [name, value] of entries) event.formData.append(name, value);
  });
  form.hidden = true;
  // It stays, because a browser may drop the submission of a form that has left its document.
  rootElement().appendChild(form).submit();
}

/** `user` is the tag of the user for whom this page was made. Call it before the app's addresses are mapped. */
export function watchPosts(
  user: string | undefined,
  onForm: (form: SentForm) => void,
  onScriptPost: () => void,
): void {
  const noteScriptPost = (method: unknown, address: unknown): void => {
    if (nameSender(method, address, user ?? '')) onScriptPost();
  };
  interceptCall(XMLHttpRequest.prototype, 'open', (_, [method, address], original) => {
    noteScriptPost(method, address);
    return original();
  });
  interceptCall(window, 'fetch', (_, [input, init], original) => {
    const request = input instanceof Request ? input : undefined;
    noteScriptPost((init as RequestInit | undefined)?.method ?? request?.method, request?.url ?? input);
    return original();
  });

  // `formdata` also fires for `new FormData(form)`, which sends nothing.
  let submit: SubmitEvent | undefined;
  let isDirect = false;
  addEventListener('submit', (event) => (submit = event), true);
  interceptCall(HTMLFormElement.prototype, 'submit', (_, __, original) => {
    isDirect = true;
    try {
      return original();
    } finally {
      isDirect = false;
    }
  });

  const onFormData = (event: Event): void => {
    const form = event.target as HTMLFormElement;
    // No listener of `submit` is running. Firefox sends a form before that event's phase is reset.
    const isSubmitted = submit?.target === form && submit.currentTarget === null && !submit.defaultPrevented;
    if (!isDirect && !isSubmitted) return;
    const button = isDirect ? null : submit?.submitter;
    if (!isDirect) submit = undefined;
    const setting = (name: string): string | null =>
      (button && getAttribute(button, `form${name}`)) ?? getAttribute(form, name);
    const action = new URL(setting('action') || location.href, baseUriOf(document)).href;
    const fields = [...fieldsOf(form)] as HTMLInputElement[];
    const has = (type: string): boolean => fields.some((field) => field.type === type);
    // A login has to reach the app whoever sends it, and its password is not to be kept.
    const isMembers = user && (has('textarea') || !has('password'));
    const id = Math.random().toString(36).slice(2);
    if (!nameSender(setting('method'), action, isMembers ? `${user}.${id}` : '') || !isMembers) return;
    const attributes = {
      action,
      method: 'post',
      enctype: setting('enctype'),
      target: setting('target'),
      'accept-charset': getAttribute(form, 'accept-charset'),
    };
    const entries = (event as FormDataEvent).formData;
    onForm({
      id,
      texts: fields.filter(isTyped).map((field) => field.value),
      entries,
      send: () => asSite(() => send(attributes, entries)),
    });
  };
  addEventListener('formdata', guarded(onFormData), true);
}
