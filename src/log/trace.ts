import type { Logger } from 'pino';
import type { HeaderList } from '../http/header-list.ts';
import { redactHeaders, redactUrl } from './redact.ts';

export type TraceLevel = 'request' | 'response' | 'all';

export interface TracedRequest {
  method: string;
  target: string;
  headers: HeaderList;
  /** Field names, file names and sizes. */
  form?: object | undefined;
  secretHeaders?: readonly string[];
}

/** Records what was sent to and received from a backend, with every secret left out. */
export class Tracer {
  readonly requests: boolean;
  private readonly responses: boolean;
  private readonly log: Pick<Logger, 'info'>;

  constructor(level: TraceLevel, log: Pick<Logger, 'info'>) {
    this.requests = level !== 'response';
    this.responses = level !== 'request';
    this.log = log;
  }

  request(context: object, { method, target, headers, form, secretHeaders }: TracedRequest): void {
    if (!this.requests) return;
    const sent = { method, url: redactUrl(target), headers: redactHeaders(headers, secretHeaders), ...form };
    this.log.info({ ...context, trace: 'request', ...sent }, 'sent to backend');
  }

  response(context: object, status: number, headers: HeaderList): void {
    if (!this.responses) return;
    this.log.info(
      { ...context, trace: 'response', status, headers: redactHeaders(headers) },
      'received from backend',
    );
  }
}
