/** Fetches the files of a design, within the limits of size and time. */

import type { Response } from 'undici';
import { formatSize } from '../../config/values.ts';
import { fetchService } from '../../http/dispatcher.ts';
import { codeOf, messageOf } from '../../http/errors.ts';
import { type FetchFailure, LIMITS, type Resource, type ResourceRole, sizeLimit } from './resources.ts';

export interface Downloaded extends Resource {
  /** The headers that ask whether it has changed. */
  conditions: Record<string, string>;
}

const AT_ONCE = 6;
const ACCEPT: Partial<Record<ResourceRole, string>> = {
  page: 'text/html,*/*;q=0.8',
  style: 'text/css,*/*;q=0.1',
};
const REASONS: Record<string, string> = {
  ECONNREFUSED: 'the connection was refused',
  ENOTFOUND: 'there is no such host',
  EAI_AGAIN: 'its host name could not be looked up',
};

/** Whether a reply's type does not fit its use. Some sites answer every address with a page. */
function wrongType(type: string, role: ResourceRole): boolean {
  const isPage = /^(?:text\/html|application\/xhtml\+xml)/i.test(type);
  if (role === 'page') return type !== '' && !isPage;
  // Browsers run a script that is sent as a page, as PHP sends one unless it is told otherwise.
  return role === 'style' ? !/^text\/css/i.test(type) : isPage && role !== 'script';
}

function conditionsOf({ headers }: Response): Record<string, string> {
  const [tag, date] = [headers.get('etag'), headers.get('last-modified')];
  // A date counts whole seconds, so one as young as the reply may hide a second change (RFC 9110 8.8.2.2).
  const isSettled = date && Date.parse(date) < Date.parse(headers.get('date') ?? '');
  return tag ? { 'if-none-match': tag } : isSettled ? { 'if-modified-since': date } : {};
}

/** One fetch of a design and all its files. */
export class Download {
  private readonly deadline = AbortSignal.timeout(LIMITS.totalMs);
  private readonly from: URL;
  private bytes = 0;

  constructor(from: string) {
    this.from = new URL(from);
  }

  async all(
    wanted: [string, ResourceRole][],
    known: Map<string, Downloaded>,
  ): Promise<(Downloaded | FetchFailure)[]> {
    const results: (Downloaded | FetchFailure)[] = [];
    const queue = wanted.entries();
    const work = async (): Promise<void> => {
      for (const [index, [url, role]] of queue) results[index] = await this.one(url, role, known.get(url));
    };
    await Promise.all(Array.from({ length: AT_ONCE }, work));
    return results;
  }

  private async one(
    url: string,
    role: ResourceRole,
    known: Downloaded | undefined,
  ): Promise<Downloaded | FetchFailure> {
    const late = AbortSignal.timeout(LIMITS.requestMs);
    try {
      const response = await fetchService(url, {
        signal: AbortSignal.any([this.deadline, late]),
        headers: { ...this.headers(url, role), ...known?.conditions },
      });
      const result = response.status === 304 && known ? known : await this.receive(response, role);
      if (!response.bodyUsed) await response.body?.cancel();
      return result;
    } catch (error) {
      const cause = (error as Error).cause ?? error;
      const slow = late.aborted
        ? `it took more than ${LIMITS.requestMs / 1000} s`
        : this.deadline.aborted && `the design and its files took more than ${LIMITS.totalMs / 1000} s`;
      return { reason: slow || (REASONS[codeOf(cause) ?? ''] ?? messageOf(cause)), transient: true };
    }
  }

  private headers(url: string, role: ResourceRole): Record<string, string> {
    const { origin, username, password } = this.from;
    const login = Buffer.from(decodeURIComponent(`${username}:${password}`)).toString('base64');
    return {
      accept: ACCEPT[role] ?? '*/*',
      'user-agent': 'Mozilla/5.0 (compatible; Pseudoframe)',
      // The page may be behind this gateway, which frames none that is asked for by an inner frame.
      ...(role === 'page' && { 'sec-fetch-dest': 'iframe' }),
      ...(username && new URL(url).origin === origin && { authorization: `Basic ${login}` }),
    };
  }

  private async receive(response: Response, role: ResourceRole): Promise<Downloaded | FetchFailure> {
    const { status, url } = response;
    if (status !== 200)
      return { reason: `it answered ${status}`, transient: status >= 500 || status === 429 };
    const type = response.headers.get('content-type') ?? '';
    if (wrongType(type, role)) return { reason: `it is sent as ${type.replace(/;.*/, '') || 'no type'}` };
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
      size += chunk.length;
      this.bytes += chunk.length;
      if (size > sizeLimit(role)) return { reason: `it is larger than ${formatSize(sizeLimit(role))}` };
      if (this.bytes > LIMITS.total)
        return { reason: `the design's files are larger than ${formatSize(LIMITS.total)} in all` };
      chunks.push(chunk);
    }
    return { url, type, body: Buffer.concat(chunks), conditions: conditionsOf(response) };
  }
}
