import { HeaderList } from '../../http/header-list.ts';
import { Fault } from '../fault.ts';

export interface CgiHead {
  status: number;
  headers: HeaderList;
  /** The start of the body. */
  rest: Buffer;
}

const HEADER_LINE = /^([\w!#$%&'*+.^`|~-]+):([\t\x20-\x7e\x80-\xff]*)$/;

function malformed(reason: string): Fault {
  return new Fault('backend-malformed', { cause: new Error(reason) });
}

/** Reads the header block of a CGI reply (RFC 3875 6.2), whose lines may end in a bare LF. */
export class CgiHeadReader {
  private text = '';
  private tail = '\n';
  private readonly limit: number;

  constructor(limit: number) {
    this.limit = limit;
  }

  /** Undefined until the block is whole. Throws a Fault if it is not one. */
  read(chunk: Buffer): CgiHead | undefined {
    const fresh = chunk.toString('latin1');
    const blank = /\n\r?\n/.exec(this.tail + fresh);
    const taken = blank ? blank.index + blank[0].length - this.tail.length : fresh.length;
    this.text += fresh.slice(0, taken);
    this.tail = (this.tail + fresh).slice(-2);
    if (this.text.length > this.limit)
      throw malformed(`the script's headers are longer than ${this.limit} bytes`);
    if (!blank) return undefined;

    const headers = new HeaderList();
    for (const line of this.text
      .replace(/\r?\n[ \t]+/g, ' ')
      .split(/\r?\n/)
      .filter(Boolean)) {
      const [, name, value = ''] = HEADER_LINE.exec(line) ?? [];
      if (!name)
        throw malformed('the script printed something other than a header before the first blank line');
      headers.add(name, value.replace(/^[ \t]+/, '').replace(/(?<![ \t])[ \t]+$/, ''));
    }
    const status = Number.parseInt(headers.get('status') ?? (headers.get('location') ? '302' : '200'), 10);
    if (!(status >= 200 && status <= 999)) throw malformed('the Status header of the script is not valid');
    if (!/^\d*$/.test(headers.getAll('content-length').join()))
      throw malformed('Content-Length is not a number');
    headers.remove('status');
    return { status, headers, rest: chunk.subarray(taken) };
  }
}
