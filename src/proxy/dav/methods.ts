/** WebDAV (RFC 4918), with its extensions for versions, access, search, binding and calendars. */
const METHODS = new Set(
  'PROPFIND PROPPATCH MKCOL COPY MOVE LOCK UNLOCK REPORT ACL SEARCH BIND REBIND UNBIND MKCALENDAR'.split(' '),
);

export function isDavMethod(method: string): boolean {
  return METHODS.has(method);
}
