import type { BodyEditor, Supply } from '../../frame/editors/body-editor.ts';
import type { HeaderList } from '../../http/header-list.ts';
import { Fault } from '../../proxy/fault.ts';
import { type Bytes, toBuffer } from '../../rewrite/codec.ts';
import type { Exchange } from '../request/exchange.ts';
import { acceptedCodings, compressWhole, GzipStream } from './compression.ts';

/** Where a reply's body goes. */
export interface BodySink {
  /** False asks the source to pause. */
  write(chunk: Buffer): boolean;
  end(): void;
  discard(): void;
}

/** When the backend has been silent this long, the editor makes do with what it has. */
const PAUSE_MS = 25;
/** Below this, compression saves less than it costs. */
const SMALLEST_COMPRESSED = 256;
/** No more than this is edited in one go: V8 allocates longer strings in a slower way. */
const BATCH = 96 * 1024;
const EMPTY = Buffer.alloc(0);

/**
 * Runs a body through its editor and sends it. All that arrives in one tick is edited and written together,
 * so a page that came in one piece leaves in one, with a length.
 */
export class EditedBody implements BodySink {
  private readonly exchange: Exchange;
  private readonly status: number;
  private readonly headers: HeaderList;
  private readonly editor: BodyEditor;
  private readonly onFault: (fault: Fault) => void;
  private pending: Buffer[] = [];
  private pendingLength = 0;
  private timer: NodeJS.Timeout | undefined;
  private gzip: GzipStream | undefined;
  private headSent = false;
  private congested = false;
  private over = false;

  constructor(
    exchange: Exchange,
    status: number,
    headers: HeaderList,
    editor: BodyEditor,
    onFault: (fault: Fault) => void,
  ) {
    this.exchange = exchange;
    this.status = status;
    this.headers = headers;
    this.editor = editor;
    this.onFault = onFault;
  }

  write(chunk: Buffer): boolean {
    if (this.pendingLength + chunk.length > BATCH && this.pendingLength > 0) this.flush('flowing');
    if (this.pending.push(chunk) === 1)
      process.nextTick(() => this.pending.length > 0 && this.flush('flowing'));
    this.pendingLength += chunk.length;
    return !this.congested;
  }

  end(): void {
    this.flush('ended');
  }

  discard(): void {
    this.over = true;
    clearTimeout(this.timer);
  }

  private flush(supply: Supply): void {
    const input = this.pending.length > 1 ? Buffer.concat(this.pending) : (this.pending[0] ?? EMPTY);
    this.pending = [];
    this.pendingLength = 0;
    if (this.over) return;
    clearTimeout(this.timer);
    try {
      const output = this.editor.write(input, supply);
      if (output !== undefined) this.send(output, supply === 'ended');
      else if (supply === 'flowing') this.timer = setTimeout(() => this.flush('paused'), PAUSE_MS);
    } catch (error) {
      this.onFault(Fault.from(error));
    }
  }

  private send(output: Bytes, final: boolean): void {
    const { exchange } = this;
    let bytes = this.headSent ? output : this.sendHead(output, final);
    if (this.gzip && (final || bytes.length > 0)) bytes = this.gzip.write(toBuffer(bytes), final);
    if (final) return exchange.end(bytes);
    if (exchange.write(bytes) || this.congested) return;
    this.congested = true;
    exchange.response.prependOnceListener('drain', () => {
      this.congested = false;
    });
  }

  /** Returns the first bytes of the body as they are to be sent. */
  private sendHead(first: Bytes, whole: boolean): Bytes {
    const { exchange, headers, editor } = this;
    const worthIt = exchange.runtime.site.config.compress && (!whole || first.length >= SMALLEST_COMPRESSED);
    const accepted = worthIt
      ? acceptedCodings(exchange.visit.headers['accept-encoding'] as string | undefined)
      : [];
    const coding = whole ? accepted[0] : accepted.find((one) => one === 'gzip');
    const bytes = coding && whole ? compressWhole(coding, toBuffer(first)) : first;
    if (coding) headers.add('Content-Encoding', coding, 'content-encoding');
    if (whole) headers.add('Content-Length', String(bytes.length), 'content-length');
    else if (coding) this.gzip = new GzipStream();
    exchange.outcome.framed = editor.framed;
    exchange.outcome.reason = editor.reason;
    exchange.sendHead(this.status, headers);
    this.headSent = true;
    return bytes;
  }
}
