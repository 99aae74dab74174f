import type { App } from '../../config/apps.ts';
import type { BackendRequest } from '../transport/transport.ts';
import type { Resolved } from './document-root.ts';

function asBytes(text: string): string {
  return Buffer.from(text).toString('latin1');
}

/** The meta-variables of RFC 3875 4.1, and those that PHP apps expect from Apache. */
export function cgiParams(
  request: BackendRequest,
  app: App,
  script: Resolved & { kind: 'script' },
): Map<string, string> {
  const { visit, headers, target } = request;
  const { scheme, host, hostname } = visit.origin;
  const root = asBytes(app.root ?? '');
  const query = target.indexOf('?');
  const scriptName = asBytes(decodeURI(app.mount) + script.name);
  const params = new Map<string, string>();
  for (const [name, value] of headers.entries()) {
    // A name with an underscore could pose as another header.
    if (/[^a-z\d-]/i.test(name)) continue;
    const variable = name
      .toUpperCase()
      .replaceAll('-', '_')
      .replace(/^(?!CONTENT_(TYPE|LENGTH)$)/, 'HTTP_');
    params.set(variable, params.has(variable) ? `${params.get(variable)}, ${value}` : value);
  }
  const fixed = {
    GATEWAY_INTERFACE: 'CGI/1.1',
    SERVER_SOFTWARE: 'Pseudoframe',
    SERVER_PROTOCOL: 'HTTP/1.1',
    SERVER_NAME: app.host?.replace(/:\d+$/, '') ?? hostname,
    SERVER_PORT: host.slice(hostname.length + 1) || (scheme === 'https' ? '443' : '80'),
    REMOTE_ADDR: visit.address,
    REQUEST_SCHEME: scheme,
    REQUEST_METHOD: request.method,
    REQUEST_URI: target,
    QUERY_STRING: query < 0 ? '' : target.slice(query + 1),
    DOCUMENT_ROOT: root,
    DOCUMENT_URI: scriptName + script.pathInfo,
    SCRIPT_NAME: scriptName,
    SCRIPT_FILENAME: asBytes(script.file),
    // php-cgi runs nothing without it.
    REDIRECT_STATUS: '200',
    ...(scheme === 'https' && { HTTPS: 'on' }),
    ...(script.pathInfo && { PATH_INFO: script.pathInfo }),
  };
  for (const [name, value] of Object.entries(fixed)) params.set(name, value);
  for (const [name, value] of Object.entries(app.fastcgi.params)) params.set(name, asBytes(value));
  return params;
}
