/** Rebuilds a form that a framework has already read. */

export type ArgValue = string | number | boolean | Blob | null | undefined;

/** A list repeats its field. A `File` or `Blob` makes the form multipart. */
export type Args = Record<string, ArgValue | readonly ArgValue[]> | URLSearchParams | FormData;

type Field = [name: string, value: string | Blob];

export function fieldsOf(args: Args): Field[] {
  const entries: [string, unknown][] =
    Symbol.iterator in args ? [...(args as Iterable<Field>)] : Object.entries(args);
  return entries.flatMap(([name, values]) =>
    [values].flat().flatMap((value): Field[] => {
      if (value === null || value === undefined) return [];
      if (value instanceof Blob) return [[name, value]];
      if (typeof value !== 'object') return [[name, String(value)]];
      throw new TypeError(`Redirector: args.${name} is an object. Give text, a File, or a list of those.`);
    }),
  );
}

export function urlEncoded(fields: Field[]): string {
  const texts = fields.map(([name, value]): [string, string] => {
    if (typeof value === 'string') return [name, value];
    throw new TypeError(`Redirector: args.${name} is a file, which cannot be sent in a query.`);
  });
  return new URLSearchParams(texts).toString();
}

function quoted(text: string): string {
  return `"${text.replace(/["\r\n]/g, encodeURIComponent)}"`;
}

/** A Blob has a length before it is read, which CGI needs, and leaves files on disk until they are sent. */
export function formBody(fields: Field[], multipart: boolean): { type: string; body: Blob } {
  if (!multipart && fields.every(([, value]) => typeof value === 'string')) {
    return { type: 'application/x-www-form-urlencoded', body: new Blob([urlEncoded(fields)]) };
  }
  const boundary = `pseudoframe-${crypto.randomUUID()}`;
  const parts = fields.flatMap(([name, value]) => {
    const file =
      typeof value === 'string'
        ? ''
        : `; filename=${quoted(value instanceof File ? value.name : 'blob')}\r\nContent-Type: ${value.type || 'application/octet-stream'}`;
    return [
      `--${boundary}\r\nContent-Disposition: form-data; name=${quoted(name)}${file}\r\n\r\n`,
      value,
      '\r\n',
    ];
  });
  return {
    type: `multipart/form-data; boundary=${boundary}`,
    body: new Blob([...parts, `--${boundary}--\r\n`]),
  };
}

export function summarize(fields: Field[]): object {
  return {
    fields: fields.flatMap(([name, value]) => (typeof value === 'string' ? [name] : [])),
    files: fields.flatMap(([field, value]) =>
      typeof value === 'string'
        ? []
        : [{ field, name: value instanceof File ? value.name : 'blob', size: value.size }],
    ),
  };
}
