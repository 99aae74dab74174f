import { mediaTypeOf, PURPOSE_HEADERS, syntaxOf, untouchable } from '../../frame/classify.ts';
import { POLICY_HEADERS } from '../../frame/csp.ts';
import type { HeaderList } from '../../http/header-list.ts';
import type { Fault } from '../../proxy/fault.ts';
import { addVary, DESCRIBE_THE_BYTES } from '../../proxy/response-headers.ts';
import { hasNoBody } from '../../proxy/transport/transport.ts';
import { stampValidators } from '../../proxy/validators.ts';
import type { Exchange } from '../request/exchange.ts';
import { type Author, chooseEditor } from './choose-editor.ts';
import { codingOf } from './compression.ts';
import { DecodedBody } from './decoded-body.ts';
import { type BodySink, EditedBody } from './edited-body.ts';

export interface Reply {
  status: number;
  /** Already merged. */
  headers: HeaderList;
  author: Author;
  /** The visitor's ETag, if it is one of ours and current. */
  heldTag?: string | undefined;
  /** Called when a sink that asked for a pause has room again. */
  resume(): void;
  onFault(fault: Fault): void;
}

/** A 304 updates the stored reply's headers, and would undo what was done to these. */
const KEPT_FROM_THE_STORED = [
  'content-type',
  'content-encoding',
  'last-modified',
  'x-frame-options',
  'vary',
  ...POLICY_HEADERS,
];
const EMPTY = Buffer.alloc(0);

/** One URL may be cached as a page and as a fragment, so each has its own stamp. */
export function stampFor(exchange: Exchange): string {
  return exchange.runtime.site.stamp + exchange.purpose[0];
}

function passThrough(exchange: Exchange, { status, headers, resume }: Reply, reason: string): BodySink {
  exchange.outcome.reason = reason;
  exchange.sendHead(status, headers);
  // An event stream's first event may be a long way off.
  if (!headers.keys.includes('content-length') && reason !== 'no-body') exchange.write(EMPTY);
  exchange.response.on('drain', resume);
  // The last chunk waits for `end`, which follows at once, so that a small file leaves in one write.
  let remaining = Number(headers.get('content-length'));
  let last: Buffer | undefined;
  return {
    write(chunk): boolean {
      remaining -= chunk.length;
      if (remaining !== 0) return exchange.write(chunk);
      last = chunk;
      return true;
    },
    end: () => exchange.end(last),
    discard: () => {},
  };
}

function describeEdited(exchange: Exchange, headers: HeaderList, html: boolean): void {
  for (const key of headers.keys.filter((one) => DESCRIBE_THE_BYTES.has(one))) headers.remove(key);
  stampValidators(headers, stampFor(exchange));
  // A date cannot tell that the frame has changed; the ETag now carries it instead.
  if (html) headers.remove('last-modified');
  addVary(headers, html ? `${PURPOSE_HEADERS}, Accept-Encoding` : 'Accept-Encoding');
}

/** Classifies a reply by its head, and returns the sink that will edit its body, or not, and send it. */
export function openBody(exchange: Exchange, reply: Reply): BodySink {
  const { status, headers, author, heldTag, resume, onFault } = reply;
  const { visit, response } = exchange;
  if (status === 304 || status === 204) {
    headers.remove('content-length');
    if (status === 304 && heldTag) {
      for (const name of KEPT_FROM_THE_STORED) headers.remove(name);
      stampValidators(headers, stampFor(exchange), heldTag);
    }
    return passThrough(exchange, reply, 'no-body');
  }

  const type = mediaTypeOf(headers);
  const replacements = 'app' in author ? author.app.replace.filter(({ types }) => types.includes(type)) : [];
  const syntax = syntaxOf(type, visit) ?? (replacements.length > 0 ? 'text' : undefined);
  const obstacle = untouchable(status, headers);
  if (obstacle || !syntax) return passThrough(exchange, reply, obstacle ?? 'not-html');
  const coding = codingOf(
    headers.keys.includes('content-encoding') ? headers.getAll('content-encoding').join() : undefined,
  );
  if (coding === undefined) return passThrough(exchange, reply, 'unknown-encoding');

  describeEdited(exchange, headers, syntax === 'html' || syntax === 'xhtml');
  if (hasNoBody(visit.method, status)) return passThrough(exchange, reply, 'no-body');
  const edited = new EditedBody(
    exchange,
    status,
    headers,
    chooseEditor(exchange, author, syntax, headers, replacements),
    onFault,
  );
  if (coding) {
    const limit = exchange.runtime.site.config.limits.decodedSize;
    return new DecodedBody({ coding, limit, next: edited, response, resume, onFault });
  }
  response.on('drain', resume);
  return edited;
}
