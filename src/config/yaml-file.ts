import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from 'yaml';
import { ConfigError, messageOf } from '../http/errors.ts';

export const VARIABLE = /\$(\$?)\{([A-Za-z_]\w*)(?::-([^}]*))?\}/g;

/** Raised from the library's 100, which would refuse a site whose apps all share one anchor. */
const MOST_ALIASES = 10_000;

/** Added to a syntax error, for causes that are invisible or that come with pasting. */
const HINTS: [RegExp, string][] = [
  [/^ *\t/m, ': indent with spaces'],
  [/^ *\u00a0|:\u00a0/m, '. The file has a no-break space where YAML needs a plain one'],
  [/^```/m, '. Remove the ``` lines, which belong to Markdown'],
];

/** A line that may hold a secret, under its key or in an address. */
const SECRET_LINE = /(?:secret|password)["']?\s*:|:\/\/[^/\s]*@/i;

/** A parsed YAML text that can say on which line a key stands. */
export class YamlFile {
  readonly name: string;
  readonly document: Document;
  private readonly text: string;
  private readonly lines = new LineCounter();

  constructor(name: string, text: string) {
    this.name = name;
    this.text = text;
    this.document = parseDocument(text, { lineCounter: this.lines, prettyErrors: false, merge: true });
    const [error] = this.document.errors;
    if (error)
      throw this.syntaxError(error.pos[0], error.message, HINTS.find(([sign]) => sign.test(text))?.[1]);
  }

  get data(): unknown {
    try {
      return this.document.toJS({ maxAliasCount: MOST_ALIASES }) ?? {};
    } catch (error) {
      // An unquoted value that starts with `*` is read as an alias, and the library does not say where it is.
      const message = messageOf(error);
      visit(this.document, {
        Alias: (_, { source, range }): void => {
          if (range && message.endsWith(`: ${source}`)) throw this.syntaxError(range[0], message);
        },
      });
      throw new ConfigError(`${this.name}: ${message}`);
    }
  }

  /**
   * Replaces `${VAR}` and `${VAR:-default}` inside values, so that a value can never add structure. A variable that
   * is not set is an error, unless there is an `unset` to note it in.
   */
  substitute(environment: NodeJS.ProcessEnv, unset?: Set<string>): void {
    visit(this.document, {
      Scalar: (key, node): void => {
        if (key === 'key' || typeof node.value !== 'string' || !node.value.includes('${')) return;
        const value = node.value.replace(
          VARIABLE,
          (all, escaped: string, name: string, fallback?: string) => {
            if (escaped) return all.slice(1);
            const found = fallback === undefined ? environment[name] : environment[name] || fallback;
            if (found !== undefined) return found;
            if (unset?.add(name)) return all;
            throw new ConfigError(
              `${this.name}:${this.lines.linePos(node.range?.[0] ?? 0).line}: the environment variable ${name} is ` +
                `not set. Set it, write \${${name}:-default}, or write $\${${name}} for the text itself.`,
            );
          },
        );
        const typed = node.type === 'PLAIN' && /^(0|[1-9]\d{0,9}|true|false)$/.test(value);
        node.value = typed ? JSON.parse(value) : value;
      },
    });
  }

  /** The line of the key at `path`, or of its nearest ancestor that is written down. */
  lineOf(path: readonly PropertyKey[]): number {
    let node: unknown = this.document.contents;
    let offset = 0;
    for (const step of path) {
      const pair =
        isMap(node) && node.items.find(({ key }) => isScalar(key) && String(key.value) === String(step));
      const marker: unknown = pair ? pair.key : isSeq(node) && node.items[Number(step)];
      if (!isNode(marker)) break;
      offset = marker.range?.[0] ?? offset;
      node = pair ? pair.value : marker;
    }
    return this.lines.linePos(offset).line;
  }

  where(path: readonly PropertyKey[]): string {
    return `${this.name}:${this.lineOf(path)}`;
  }

  /** It shows the line, unless that may hold a secret: errors end up in logs. */
  private syntaxError(offset: number, message: string, hint = ''): ConfigError {
    const { line } = this.lines.linePos(offset);
    const lines = this.text.split('\n', line);
    const written = lines.at(-1) ?? '';
    // An item of a list belongs to the last key above it.
    const keyLine = lines.findLast((one) => !/^\s*[-#]/.test(one) && /:(?:\s|$)/.test(one)) ?? '';
    if (!SECRET_LINE.test(written) && !SECRET_LINE.test(keyLine))
      return new ConfigError(`${this.name}:${line}: ${message}${hint}\n    ${written}`);
    // The library's messages quote a value after a colon.
    const advice = hint || ". If a secret has punctuation, put it in 'single quotes'";
    return new ConfigError(`${this.name}:${line}: ${message.replace(/: .*/s, '')}${advice}`);
  }
}
