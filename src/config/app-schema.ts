/** The keys of one entry of `apps`. */

import { z } from 'zod';
import { encodePath } from '../http/url.ts';
import { accessSchema, identitySchema, rateLimitSchema } from './access-schema.ts';
import { baseUrl, extraPaths, verbatim } from './moving-schema.ts';
import { presetKey } from './presets.ts';
import { ruleSchema } from './rule-schema.ts';
import { attributes, layoutName, layoutsByPath } from './site-schema.ts';
import {
  count,
  countFrom,
  existing,
  extensions,
  headersSchema,
  hostName,
  httpUrl,
  nonEmptyText,
  oneOrMore,
  parsedBy,
  pathPattern,
  size,
  text,
  timeout,
} from './values.ts';
export interface Backend {
  protocol: 'http' | 'https' | 'fastcgi';
  /** Host and port as in a URL; `localhost` for a unix socket. */
  authority: string;
  socketPath?: string;
  /** The path that replaces the mount, with no trailing slash. */
  base: string;
  /** As the operator wrote it, for logs. */
  label: string;
}

const UNIX_SOCKET = /^(?:(http|fastcgi):\/\/)?unix:(\/[^:]+)(?::(\/.*)?)?$/i;

export function parseBackend(label: string): Backend {
  const unix = UNIX_SOCKET.exec(label.replace(/^fastcgi:\/\/\//i, 'fastcgi://unix:/'));
  if (unix) {
    const [, scheme = 'http', socketPath, path = ''] = unix;
    const protocol = scheme.toLowerCase() === 'fastcgi' ? 'fastcgi' : 'http';
    return { protocol, authority: 'localhost', socketPath, base: path.replace(/\/+$/, ''), label };
  }
  // Refuses any other `unix:` address, which would otherwise pass for a host named "unix".
  if (/^(?:\w+:\/\/)?unix:(?!\d+(?:\/|$))/i.test(label))
    throw new Error('write a socket as http://unix:/path/to.sock, with a full path and no TLS');
  if (!label.includes('://')) throw new Error(`a backend needs a scheme: write "http://${label}"`);
  if (!URL.canParse(label)) throw new Error(`"${label}" is not an address such as http://127.0.0.1:8081/`);
  const url = new URL(label);
  const protocol = url.protocol.slice(0, -1);
  if (protocol !== 'http' && protocol !== 'https' && protocol !== 'fastcgi') {
    throw new Error(`the scheme must be http, https or fastcgi, not "${protocol}"`);
  }
  if (url.username || url.password) {
    throw new Error('leave credentials out of the address: set Authorization under headers.request');
  }
  if (url.search || url.hash) throw new Error('a backend address cannot have a query or a fragment');
  const base = url.pathname.replace(/\/+$/, '');
  if (protocol === 'fastcgi' && (!url.port || base)) {
    throw new Error('write fastcgi://HOST:PORT or fastcgi://unix:/path/to.sock, and give the folder as root');
  }
  return { protocol, authority: url.host, base, label };
}

function fastcgiSchema(folder: string) {
  return z.strictObject({
    scripts: extensions.optional().describe('Extensions that run; default: `extensions`, or php, pl and cgi'),
    index: oneOrMore(z.string()).default(['index.php', 'index.cgi', 'index.pl', 'index.html']),
    frontController: z.string().optional().describe('The script that answers paths with no file'),
    assets: extensions
      .optional()
      .describe('Extensions served as files; default: styles, scripts, images, fonts, media, pdf and html'),
    deny: oneOrMore(pathPattern).default([]).describe('Paths that are neither served nor run'),
    sendfile: oneOrMore(existing('folder', folder))
      .default([])
      .describe('Folders whose files a script may name in X-Sendfile or X-Accel-Redirect'),
    ignoreDirectives: oneOrMore(z.string().min(1))
      .default([])
      .describe('What to ignore in .htaccess files: a directive by name, a file from root, or FILE:LINE'),
    params: z.record(z.string(), text).default({}).describe('More CGI variables'),
  });
}

function backendTlsSchema(folder: string) {
  return z
    .strictObject({
      ca: existing('file', folder).optional(),
      verify: z.boolean().default(true),
      minVersion: z
        .enum(['TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3'])
        .optional()
        .describe('Default: TLSv1.2. Below it, the weak ciphers of that age are allowed too'),
    })
    .prefault({})
    .describe('How an https backend is connected to');
}

export const RESERVED = '/_pseudoframe';

/** A mount has no trailing slash, so the root mount is the empty string. */
function parseMount(path: string): string {
  if (!path.startsWith('/')) throw new Error(`a mount starts with a slash: write "/${path}"`);
  const mount = encodePath(path.replace(/\/+$/, ''));
  if (!/^(\/(?!\.\.?(\/|$))[\w.~%@+-]+)*$/.test(mount)) {
    throw new Error('a mount is a plain path such as /tools/db, with no wildcard, query or dot segment');
  }
  if (`${mount}/`.startsWith(`${RESERVED}/`)) throw new Error(`${RESERVED}/ is reserved for the frame`);
  return mount;
}

const uploads = z.strictObject({
  maxBodySize: size.prefault('2GiB'),
  maxFileSize: size.optional(),
  maxFiles: count.optional(),
  maxFields: count.optional(),
  extensions: extensions.optional().describe('The only file extensions accepted'),
  spool: z.enum(['auto', 'always', 'never']).default('auto').describe('Give chunked uploads a length'),
});

const replacement = z.strictObject({
  from: nonEmptyText,
  to: text,
  types: oneOrMore(
    z
      .string()
      .regex(/^[\w.+-]+\/[\w.+-]+$/, 'write a media type such as text/html')
      .toLowerCase(),
  ),
});

export function appSchema(folder: string) {
  return z.strictObject({
    title: text.optional().describe('Its entry in the default menu'),
    path: z.string().transform(parsedBy(parseMount)).prefault('/').describe('The mount'),
    siteHost: oneOrMore(hostName.regex(/^[^:]+$/, 'leave the port out').toLowerCase())
      .default([])
      .describe('Answer only on these host names of the site'),
    extensions: extensions.default([]).describe('Answer only for scripts with these extensions'),
    backend: oneOrMore(z.string().transform(parsedBy(parseBackend))).describe('Its path replaces the mount'),
    preset: presetKey(folder).optional(),
    host: hostName.optional().describe("The Host sent to the backend; default: the backend's own"),
    root: existing('folder', folder).optional().describe('The document root, for FastCGI'),
    aliases: oneOrMore(httpUrl).default([]).describe('Other origins that the app calls itself'),
    baseUrl,
    extraPaths,
    verbatim,
    alwaysPrefix: z.boolean().default(false).describe("The app's own paths begin with its mount"),
    hideMount: z.boolean().default(false).describe("This app's scripts do not see its mount"),
    cookies: z
      .strictObject({ share: z.union([z.boolean(), oneOrMore(z.string())]).default(false) })
      .prefault({})
      .describe('Cookies of this app that the whole site receives'),
    replace: z.array(replacement).default([]).describe('Literal replacements: a last resort'),
    headers: headersSchema,
    access: accessSchema,
    rateLimit: rateLimitSchema,
    identity: identitySchema,
    frame: z.enum(['inline', 'iframe']).default('inline').describe('iframe holds the app in an inner frame'),
    layout: layoutName.optional(),
    layouts: layoutsByPath,
    attributes,
    blend: z.boolean().default(false).describe("The app takes the site's colours and font"),
    stylesheet: existing('file', folder).optional().describe("Added to the app's pages"),
    rules: z.array(ruleSchema).default([]),
    uploads: uploads.prefault({}),
    timeouts: z
      .strictObject({
        connect: timeout.prefault('5s'),
        response: timeout.prefault('60s'),
        body: timeout.prefault('5m'),
      })
      .prefault({}),
    concurrency: z
      .strictObject({
        max: countFrom(1).default(256),
        queue: count.default(2048),
        wait: timeout.prefault('30s'),
      })
      .prefault({}),
    health: z
      .strictObject({ path: z.string().startsWith('/').optional(), interval: timeout.prefault('5s') })
      .prefault({})
      .describe('Checks for a list of backends'),
    sticky: z.boolean().default(false).describe('Keep each visitor on one backend'),
    tls: backendTlsSchema(folder),
    fastcgi: fastcgiSchema(folder).prefault({}),
  });
}

export type AppConfig = z.output<ReturnType<typeof appSchema>>;
