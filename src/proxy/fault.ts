/** Everything that can stop a request, with what the visitor is told. The codes are stable: logs carry them. */
const FAULTS = {
  'bad-request': [400, 'The request is not well formed.'],
  'not-found': [404, 'There is no page at this address.'],
  'method-not-allowed': [405, 'This page can only be read.'],
  'upload-stalled': [408, 'The upload stopped before it was complete.'],
  'upload-too-large': [413, 'The upload is too large.'],
  'upload-refused': [415, 'This kind of upload is not accepted.'],
  'gateway-error': [500, 'Something went wrong on this site.'],
  'backend-unreachable': [502, 'This part of the site is not answering. Please try again in a moment.'],
  'backend-closed': [502, 'This part of the site stopped answering. Please try again in a moment.'],
  'backend-malformed': [502, 'This part of the site sent an answer that could not be read.'],
  'backend-busy': [503, 'This part of the site is busy. Please try again in a moment.'],
  'backend-timeout': [504, 'This part of the site took too long to answer. Please try again in a moment.'],
} as const;

export type FaultCode = keyof typeof FAULTS;

/** `message` is for the visitor and holds no internals; `cause` is for the log. */
export class Fault extends Error {
  override name = 'Fault';
  readonly code: FaultCode;
  readonly status: number;

  constructor(code: FaultCode, options: { message?: string; cause?: unknown } = {}) {
    super(options.message ?? FAULTS[code][1], { cause: options.cause });
    this.code = code;
    this.status = FAULTS[code][0];
  }

  static from(error: unknown): Fault {
    return error instanceof Fault ? error : new Fault('gateway-error', { cause: error });
  }
}
