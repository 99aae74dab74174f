/** A refusal whose message is meant for the visitor. */
export class HttpError extends Error {
  readonly status: number;
  readonly headers: Record<string, string>;

  constructor(status: number, message: string, headers: Record<string, string> = {}) {
    super(message);
    this.status = status;
    this.headers = headers;
  }
}

export function notFound(thing: string): never {
  throw new HttpError(404, `There is no such ${thing}.`);
}
