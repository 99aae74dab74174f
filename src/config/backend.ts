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
  // nginx's form for a socket, which would otherwise pass for a host named "unix".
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
