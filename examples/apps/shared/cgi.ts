import type { IncomingMessage, ServerResponse } from 'node:http';
import { encodePage } from './charset.ts';
import { type Form, parseUrlEncoded, readForm } from './form.ts';
import type { Html } from './html.ts';
import { HttpError, notFound } from './http-error.ts';

export interface DemoApp {
  handle(req: IncomingMessage, res: ServerResponse): void;
  close(): void;
}

export interface CgiRequest {
  method: string;
  host: string;
  path: string;
  query: Form;
  cookie(name: string): string | undefined;
  form(maxUploadBytes?: number): Promise<Form>;
}

export interface CgiResponse {
  status: number;
  headers: Record<string, string>;
  body: Uint8Array;
}

export type Handler = (request: CgiRequest) => CgiResponse | Promise<CgiResponse>;

export interface Script {
  get?: Handler;
  post?: Handler;
}

export function page(document: Html, status = 200): CgiResponse {
  return {
    status,
    headers: { 'Content-Type': 'text/html; charset=ISO-8859-1' },
    body: encodePage(document.source),
  };
}

export function redirect(request: CgiRequest, path: string): CgiResponse {
  return { status: 302, headers: { Location: `http://${request.host}${path}` }, body: new Uint8Array() };
}

export function withHeaders(response: CgiResponse, headers: Record<string, string>): CgiResponse {
  return { ...response, headers: { ...response.headers, ...headers } };
}

export function runScript(script: Script | undefined, request: CgiRequest): ReturnType<Handler> {
  if (!script) return notFound('page');
  if (script.get && (request.method === 'GET' || request.method === 'HEAD')) return script.get(request);
  if (script.post && request.method === 'POST') return script.post(request);
  const allowed = [script.get && 'GET, HEAD', script.post && 'POST'].filter(Boolean).join(', ');
  throw new HttpError(405, `This address only accepts ${allowed}.`, { Allow: allowed });
}

export function router(scripts: Record<`/${string}`, Script>): Handler {
  const byPath = new Map(Object.entries(scripts));
  return (request) => runScript(byPath.get(request.path), request);
}

function toCgiRequest(req: IncomingMessage): CgiRequest {
  const [path = '/', ...query] = (req.url ?? '/').split('?');
  const cookies = (req.headers.cookie ?? '').split(';').map((pair) => pair.trim());
  return {
    method: req.method ?? 'GET',
    host: req.headers.host ?? 'localhost',
    path,
    query: parseUrlEncoded(query.join('?')),
    cookie: (name) => cookies.find((pair) => pair.startsWith(`${name}=`))?.slice(name.length + 1),
    form: (maxUploadBytes) => readForm(req, maxUploadBytes),
  };
}

export function listener(handler: Handler, errorPage: (message: string) => Html): DemoApp['handle'] {
  async function respond(req: IncomingMessage): Promise<CgiResponse> {
    try {
      return await handler(toCgiRequest(req));
    } catch (error) {
      if (error instanceof HttpError) {
        return withHeaders(page(errorPage(error.message), error.status), error.headers);
      }
      console.error(error);
      return page(errorPage('Something went wrong on our side. Please try again later.'), 500);
    }
  }

  return (req, res) => {
    respond(req)
      .then(({ status, headers, body }) => {
        res.writeHead(status, { ...headers, 'Content-Length': body.length }).end(body);
      })
      .catch((error: unknown) => {
        console.error(error);
        res.destroy();
      });
  };
}
