import {
  type Context,
  type Emitter,
  type Liquid,
  type Template as Parsed,
  type Parser,
  Tag,
  type TagToken,
  type TopLevelToken,
} from 'liquidjs';
import { LRUCache } from 'lru-cache';

export interface Component {
  /** Defaults for the arguments that the caller leaves out. */
  args: Record<string, unknown>;
  /** How long its output may be used again, in milliseconds. */
  cache: number;
}

const CACHE_LENGTH = 8 * 1024 * 1024;

/** The tag that is put at the top of a template whose front matter has `args` or `cache`. */
export function componentTag(
  componentAt: (file: string | undefined) => Component,
): Parameters<Liquid['registerTag']>[1] {
  const outputs = new LRUCache<string, string>({
    maxSize: CACHE_LENGTH,
    sizeCalculation: (html, key) => html.length + key.length,
  });

  return class extends Tag {
    private readonly templates: Parsed[];

    constructor(token: TagToken, rest: TopLevelToken[], liquid: Liquid, parser: Parser) {
      super(token, rest, liquid);
      this.templates = parser.parseTokens(rest);
    }

    *render(context: Context, emitter: Emitter): Generator<unknown, void, string> {
      const { args, cache } = componentAt(this.token.file);
      context.push(
        Object.fromEntries(Object.entries(args).filter(([name]) => context.getSync([name]) == null)),
      );
      // The key is all that the component can see, so no visitor gets output that was made for another.
      const key = cache > 0 ? this.token.file + JSON.stringify(context.getAll()) : '';
      let html = outputs.get(key);
      if (html === undefined) {
        html = yield this.liquid.renderer.renderTemplates(this.templates, context);
        if (cache > 0) outputs.set(key, html, { ttl: cache });
      }
      context.pop();
      emitter.write(html);
    }
  };
}
