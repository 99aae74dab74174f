import { codeOf, messageOf } from './errors.ts';

/** Everything that can stop a request, with what the visitor is told. The codes are stable: logs carry them. */
const FAULTS = {
  // With this status a browser stays on its page, whose script then has the member sign in.
  'post-held': [204, 'The post was not passed on.'],
  'bad-request': [400, 'The request is not well formed.'],
  'sign-in-required': [401, 'Please sign in to see this page.'],
  forbidden: [403, 'You are not allowed to see this page.'],
  'not-found': [404, 'There is no page at this address.'],
  'method-not-allowed': [405, 'This page can only be read.'],
  'upload-stalled': [408, 'The upload stopped before it was complete.'],
  gone: [410, 'This page is no longer here.'],
  'upload-too-large': [413, 'The upload is too large.'],
  'upload-refused': [415, 'This kind of upload is not accepted.'],
  'too-many-requests': [429, 'There have been too many requests. Please try again later.'],
  'headers-too-large': [431, 'The request has too many cookies or headers.'],
  'gateway-error': [500, 'Something went wrong on this site.'],
  'backend-unreachable': [502, 'This part of the site is not answering. Please try again in a moment.'],
  'backend-closed': [502, 'This part of the site stopped answering. Please try again in a moment.'],
  'backend-malformed': [502, 'This part of the site sent an answer that could not be read.'],
  'backend-busy': [503, 'This part of the site is busy. Please try again in a moment.'],
  'sign-in-unavailable': [503, 'Signing in is not possible right now. Please try again in a moment.'],
  'backend-timeout': [504, 'This part of the site took too long to answer. Please try again in a moment.'],
} as const;

export type FaultCode = keyof typeof FAULTS;

/** More exact than a code's own message. `{name}` stands for a value. */
const DETAILS = {
  'invalid-path': 'The path is not valid.',
  'invalid-host': 'The host name is not valid.',
  'two-content-types': 'The request has more than one Content-Type.',
  'method-refused': 'This site does not answer {method} requests.',
  'body-too-large': 'The upload is too large: the limit is {limit}.',
  'file-too-large': 'A file is too large: the limit is {limit}.',
  'too-many-files': 'The form has too many files: the limit is {limit}.',
  'too-many-fields': 'The form has too many fields: the limit is {limit}.',
  'file-not-accepted': 'The file "{name}" is not accepted. Allowed extensions: {extensions}.',
  'post-not-sent':
    'Your session has ended, so this was not sent. Sign in in another tab, and then reload this page to send it.',
  'post-not-logged-in': 'You are no longer logged in to this app, so this was not sent.',
  'form-unreadable': 'The form could not be read, so its files could not be checked.',
} as const;

/** Names a message and fills it in, in whichever language the site speaks. */
export interface Wording {
  key: FaultCode | keyof typeof DETAILS;
  values?: Record<string, string | number>;
}

export interface FaultOptions {
  wording?: Wording & { key: keyof typeof DETAILS };
  /** For a fault that never gets a page, such as a refused WebSocket. */
  message?: string;
  cause?: unknown;
  /** For the error page, such as Retry-After. */
  headers?: Record<string, string>;
}

function inEnglish({ key, values }: NonNullable<FaultOptions['wording']>): string {
  return DETAILS[key].replace(/\{(\w+)\}/g, (_, name: string) => String(values?.[name]));
}

/** `message` and `wording` are for the visitor and hold no internals; `cause` is for the log. */
export class Fault extends Error {
  override name = 'Fault';
  readonly code: FaultCode;
  readonly status: number;
  readonly wording: Wording;
  readonly headers: Record<string, string> | undefined;

  constructor(code: FaultCode, { wording, message, cause, headers }: FaultOptions = {}) {
    super(message ?? (wording ? inEnglish(wording) : FAULTS[code][1]), { cause });
    this.code = code;
    this.status = FAULTS[code][0];
    this.wording = wording ?? { key: code };
    this.headers = headers;
  }

  /** For the log. */
  get explanation(): string | undefined {
    if (this.cause === undefined)
      return this.status === 413 || this.status === 400 ? this.message : undefined;
    const [code, message] = [codeOf(this.cause), messageOf(this.cause)];
    return code && !message.includes(code) ? `${code}: ${message}` : message;
  }

  static from(error: unknown): Fault {
    return error instanceof Fault ? error : new Fault('gateway-error', { cause: error });
  }
}

/** Made once, because every request ends with it and a stack trace is slow to make. */
export const CANCELLED = new Fault('gateway-error', { cause: 'the request was cancelled' });

/** Tells whatever works for a request to stop. It is much lighter than an AbortController, and every request has one. */
export class Cancellation {
  reason: Fault | undefined;
  private readonly listeners: ((reason: Fault) => void)[] = [];

  /** Calls `listener` at once if the request is already cancelled. */
  onCancel(listener: (reason: Fault) => void): void {
    if (this.reason) listener(this.reason);
    else this.listeners.push(listener);
  }

  cancel(reason: Fault = CANCELLED): void {
    this.reason ??= reason;
    for (const listener of this.listeners.splice(0)) listener(reason);
  }
}
