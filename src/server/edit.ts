/** Decides whether a reply's body is edited, and then decodes it, maps its URLs, frames it if it is a page, and compresses it. */

import type { App } from '../config/apps.ts';
import { type BodyEditor, TextEditor } from '../frame/editors/body-editor.ts';
import { CodeEdits, scriptEditing, scriptVariesBy } from '../frame/editors/code-edits.ts';
import { PageEditor } from '../frame/editors/page-editor.ts';
import { hidesMount } from '../frame/scripts.ts';
import { addVary } from '../http/caching.ts';
import { compress } from '../http/compression.ts';
import { decompress } from '../http/decompression.ts';
import type { HeaderList } from '../http/header-list.ts';
import { contentTypeOf } from '../http/media-type.ts';
import { hasNoBody } from '../http/parser/body.ts';
import { matchesPath } from '../http/path-patterns.ts';
import { PURPOSE_HEADERS } from '../http/purpose.ts';
import { Body, type Bytes, type Reply } from '../http/reply.ts';
import type { Visit } from '../http/visit.ts';
import type { CacheStore } from '../proxy/cache/store.ts';
import { DESCRIBE_THE_BYTES } from '../proxy/response-headers.ts';
import { stampValidators } from '../proxy/validators.ts';
import { PageCode } from '../rewrite/code/page-code.ts';
import { charsetOf } from '../rewrite/codec.ts';
import { mapPolicySources } from '../rewrite/csp.ts';
import {
  type EditPlan,
  isPage,
  needsSniffing,
  planEdit,
  type Syntax,
  startsAsHtml,
} from '../rewrite/edit-plan.ts';
import type { Links } from '../rewrite/html/attributes.ts';
import type { UrlMap } from '../rewrite/url-map.ts';
import { editBody } from './edit-body.ts';
import type { Exchange } from './exchange.ts';
import type { SiteReply } from './site-replies.ts';

const same = (text: string): string => text;
const SITE_LINKS: Links = { toSite: same, absoluteToSite: same, policy: same, needsReferer: false };

export async function edit(exchange: Exchange, reply: SiteReply): Promise<Reply<Bytes>> {
  const { visit, runtime } = exchange;
  const { status, headers, map, look, bodyHash } = reply;
  if (!(map || look) || visit.upgrade) return reply;
  const app = map && exchange.app;
  if (hasNoBody('GET', status)) return unedited(reply, 'no-body');
  if (reply.verbatim) return unedited(reply, 'verbatim');
  if (needsSniffing(visit, app, status, headers) && (await startsAsHtml(reply)))
    headers.set('Content-Type', 'text/html');
  const plan = planEdit(visit, app, status, headers);
  if (typeof plan === 'string') return unedited(reply, plan);

  const length = plan.coding ? undefined : Number(headers.get('content-length')) || undefined;
  describeEdited(exchange, app, headers, plan.syntax);
  if (visit.method === 'HEAD') return unedited(reply, 'no-body');
  if (bodyHash && runtime.cache) return fromCache(exchange, reply, plan, runtime.cache);
  const input = plan.coding
    ? await decompress(reply.body, plan.coding, runtime.site.config.limits.decodedSize)
    : reply.body;
  const editor = createEditor(exchange, reply, plan);
  exchange.cancellation.onCancel(() => editor.close());
  const body = compress(await editBody(input, editor, length), headers, exchange.codings);
  return {
    status,
    headers,
    body,
    framed: editor.framed,
    reason: editor.reason,
    cache: reply.cache,
    fault: reply.fault,
  };
}

function unedited(reply: Reply, reason: string): Reply {
  reply.reason = reason;
  return reply;
}

function describeEdited(
  { visit, stamp }: Exchange,
  app: App | undefined,
  headers: HeaderList,
  syntax: Syntax,
): void {
  for (const key of headers.keys.filter((one) => DESCRIBE_THE_BYTES.has(one))) headers.remove(key);
  stampValidators(headers, stamp);
  // A date cannot tell that the frame has changed; the ETag now carries it instead.
  if (isPage(syntax)) headers.remove('last-modified');
  const varied = variesBy(visit, app, syntax);
  addVary(headers, varied ? `${varied}, Accept-Encoding` : 'Accept-Encoding');
}

/** The request headers that an edited body depends on, besides Accept-Encoding. */
function variesBy({ reader, headers }: Visit, app: App | undefined, syntax: Syntax): string | undefined {
  if (isPage(syntax)) return PURPOSE_HEADERS;
  // A browser must not hand the blended copy to a script that asks for the file's text.
  if (app?.blend && syntax === 'css') return 'Accept';
  const asScript = app && syntax === 'script' ? scriptVariesBy(app, headers) : undefined;
  return asScript ?? (reader === 'script' && syntax === 'text' ? 'Accept' : undefined);
}

/** Edits and compresses a body only if the cache has not done so for the same bytes. */
async function fromCache(
  exchange: Exchange,
  reply: SiteReply,
  plan: EditPlan,
  cache: CacheStore,
): Promise<Reply> {
  const { status, headers } = reply;
  const { visit, codings, sharedStamp } = exchange;
  // All that a variant depends on. The stamp stands for the configuration and the kind of request.
  const key = `${reply.bodyHash} ${sharedStamp} ${visit.origin.href}${visit.path} ${plan.syntax} ${plan.blends} ${contentTypeOf(headers)}`;
  // It is compressed once and sent often, so size counts for more than speed.
  const smallest = codings.includes('br') ? 'br' : codings[0];
  // Other visitors may wait for this, so it goes on if this one leaves.
  const editWhole = async (): Promise<Buffer> => {
    const editor = createEditor(exchange, reply, plan);
    try {
      const edited = await editBody(reply.body, editor);
      const bytes = await edited.peek(Number.POSITIVE_INFINITY);
      if (edited.fault) throw edited.fault;
      return bytes;
    } finally {
      editor.close();
    }
  };
  const { bytes, coding, hits } = await cache.variant(key, smallest, editWhole);
  if (coding) headers.add('Content-Encoding', coding, 'content-encoding');
  headers.add('Content-Length', String(bytes.length), 'content-length');
  return { status, headers, body: Body.of(bytes), cache: hits > 0 ? 'hit' : 'miss' };
}

function linksOf(map: UrlMap, signedIn: boolean): Links {
  const { toSite, absoluteToSite, postedToSite, baseToSite } = map;
  const policy = (written: string): string => mapPolicySources(written, map);
  const needsReferer = map.app.mount !== '';
  return { toSite, absoluteToSite, postedToSite, baseToSite, policy, needsReferer, signedIn };
}

function createEditor(
  exchange: Exchange,
  { headers, map, look }: SiteReply,
  { syntax, replacements, blends }: EditPlan,
): BodyEditor {
  const { visit, runtime, access } = exchange;
  const { purpose, reader } = visit;
  const { frames, scripts, config } = runtime.site;
  const app = map && exchange.app;
  const warn = (message: string): void =>
    runtime.logs.log.warn({ id: visit.id, app: app?.name, path: visit.path }, message);
  const edits = new CodeEdits(warn);
  const blend = app?.blend ? frames.style.blend : undefined;
  if (map && app && !isPage(syntax)) {
    let further = syntax === 'script' ? scriptEditing(app, visit.headers, scripts, edits) : undefined;
    if (blend && blends) further = edits.blend(blend, charsetOf(contentTypeOf(headers)));
    return new TextEditor(syntax, map, headers, replacements, edits, further);
  }
  const ruled = app && app.rules.length > 0 && (purpose === 'page' || purpose === 'unsure');
  const signedIn = access?.signedIn ?? false;
  const links = map
    ? linksOf(purpose === 'fragment' ? map.placeless() : map, signedIn)
    : { ...SITE_LINKS, signedIn };
  return new PageEditor(
    {
      app,
      frames,
      scripts,
      purpose,
      replacements,
      blend,
      embedded:
        purpose === 'inner-frame' && app?.frame !== 'iframe' && visit.headers['sec-fetch-dest'] !== 'frame',
      look: look ?? frames.lookAt(app, visit.target),
      links,
      request: visit.headers,
      target: visit.target,
      origin: visit.origin,
      viewer: access?.viewer,
      naming: app && (access?.cookieNaming(app) ?? app),
      code:
        app &&
        new PageCode(
          {
            map,
            scripts: edits,
            hideMount: hidesMount(app),
            mounts: () => scripts.addressOf(app).mounts,
            warn,
          },
          headers,
        ),
      forScript: reader === 'script' || reader === 'loader',
      method: visit.method,
      xml: syntax === 'xhtml',
      rules: ruled ? app.rules.filter(({ path }) => !path || matchesPath(path, visit.target, app.mount)) : [],
      rulesSize: config.limits.rulesSize,
      warn,
    },
    headers,
    edits,
  );
}
