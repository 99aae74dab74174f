/** `gateway.frame`: a page that the program made or fetched itself takes the same path as any reply. */

import type { IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import type { AccessContext } from '../access/context.ts';
import { codingOf } from '../http/decompression.ts';
import { HeaderList } from '../http/header-list.ts';
import { mediaTypeOf } from '../http/media-type.ts';
import { hasNoBody } from '../http/parser/body.ts';
import { Body, type Bytes, fromStream, type Reply, toWebStream } from '../http/reply.ts';
import type { Visit } from '../http/visit.ts';
import { DESCRIBE_THE_BYTES } from '../proxy/response-headers.ts';
import { isPage, syntaxOf, untouchable } from '../rewrite/edit-plan.ts';
import { Exchange } from '../server/exchange.ts';
import { handle } from '../server/handle.ts';
import type { Runtime } from '../server/process/runtime.ts';
import type { SiteReply } from '../server/site-replies.ts';

/** Its reply is returned to the program, which sends it and logs it. */
class FrameExchange extends Exchange {
  override isLogged = false;
  result: Response | undefined;

  override get codings(): [] {
    return [];
  }

  async send({ status, headers, body }: Reply<Bytes>): Promise<void> {
    this.result = new Response(hasNoBody('GET', status) ? null : toWebStream(body), {
      status,
      headers: headers.entries(),
    });
    this.finish();
  }

  cut(): void {
    this.finish();
  }
}

function isFrameable(page: Response, headers: HeaderList, visit: Visit): boolean {
  // `fetch` decodes a body but leaves its Content-Encoding in place.
  const encoded = page.type === 'default' && codingOf(headers) !== null;
  const syntax = syntaxOf(mediaTypeOf(headers), visit);
  return page.body !== null && !encoded && !untouchable(page.status, headers) && isPage(syntax);
}

/** The page's URLs are taken to be the site's already. A visitor who may not see it gets the refusal in its place. */
export async function framePage(
  runtime: Runtime,
  request: IncomingMessage,
  given: Response | string,
  access?: AccessContext,
): Promise<Response> {
  const page =
    typeof given === 'string'
      ? new Response(given, { headers: { 'Content-Type': 'text/html; charset=utf-8' } })
      : given;
  const exchange = new FrameExchange(runtime, request, runtime.site.visits.read(request));
  const headers = HeaderList.fromWeb(page.headers);
  const frameable = isFrameable(page, headers, exchange.visit);
  if (!frameable && !runtime.gate) return page;

  const answer = (): SiteReply => {
    const body = page.body ? fromStream(Readable.fromWeb(page.body)) : Body.of();
    if (!frameable) return { status: page.status, headers, body };
    for (const name of [...DESCRIBE_THE_BYTES, 'etag', 'last-modified']) headers.remove(name);
    return {
      status: page.status,
      headers,
      body,
      look: runtime.site.frames.lookAt(undefined, exchange.visit.target),
    };
  };
  exchange.program = { kind: 'program', answer, exclusive: true };
  exchange.access = access;
  await handle(exchange);
  if (!page.body?.locked) await page.body?.cancel();
  if (!exchange.result) throw exchange.fault;
  return exchange.result;
}
