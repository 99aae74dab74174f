/** Every call to a modern service goes through here: forward-auth, OpenID Connect and a design's download. */
import { existsSync, readFileSync } from 'node:fs';
import { createSecureContext, rootCertificates } from 'node:tls';
import { Agent, type Dispatcher, EnvHttpProxyAgent, fetch, type RequestInit, type Response } from 'undici';
import { isLoopbackName } from './url.ts';

/** Where Debian and Red Hat keep the authorities that the machine trusts. */
const SYSTEM_BUNDLES = ['/etc/ssl/certs/ca-certificates.crt', '/etc/pki/tls/certs/ca-bundle.crt'];
const CERTIFICATE = /-----BEGIN [\w ]*CERTIFICATE-----[^-]+-----END [\w ]*CERTIFICATE-----/g;
const LIMITS = { maxHeaderSize: 32 * 1024, connections: 128 };

function readNamedFile(variable: string): string | undefined {
  const file = process.env[variable];
  try {
    return file ? readFileSync(file, 'utf8') : undefined;
  } catch (error) {
    throw new Error(`cannot read ${file}, which ${variable} names: ${(error as NodeJS.ErrnoException).code}`);
  }
}

/** Node's own authorities and the machine's. Most are in both lists, and each is kept once because parsing is slow. */
function trustedAuthorities(): string[] {
  const machine =
    readNamedFile('SSL_CERT_FILE') ?? SYSTEM_BUNDLES.filter(existsSync).map((file) => readFileSync(file));
  const all = [rootCertificates, machine, readNamedFile('NODE_EXTRA_CA_CERTS')].join().match(CERTIFICATE);
  return [...new Map(all?.map((pem) => [pem.replace(/\s/g, ''), pem])).values()];
}

/** As in curl, the proxy's address may lack a scheme. */
function proxyAddress(): string {
  const written = process.env.https_proxy || process.env.HTTPS_PROXY || '';
  const address = written === '' || written.includes('://') ? written : `http://${written}`;
  // The value is not shown, because it may hold a password.
  if (address && !URL.canParse(address)) throw new Error('HTTPS_PROXY is not a valid address');
  return address;
}

function httpsAgents(): { loopback: Dispatcher; remote: Dispatcher } {
  const tls = { secureContext: createSecureContext({ ca: trustedAuthorities() }) };
  const options = { ...LIMITS, connect: tls };
  return {
    loopback: new Agent(options),
    remote: new EnvHttpProxyAgent({ ...options, httpProxy: '', httpsProxy: proxyAddress(), proxyTls: tls }),
  };
}

/** Made at the first https call, so that a site with no such call never parses the authorities. */
let https: ReturnType<typeof httpsAgents> | undefined;

const shared = new Agent(LIMITS).compose((dispatchPlain) => (options, handler) => {
  const { protocol, hostname } = new URL(options.origin ?? '');
  if (protocol !== 'https:') return dispatchPlain(options, handler);
  https ??= httpsAgents();
  return (isLoopbackName(hostname) ? https.loopback : https.remote).dispatch(options, handler);
});

/**
 * Uses `HTTPS_PROXY` for https addresses that are not loopback and that `NO_PROXY` does not name.
 * Plain HTTP is never proxied, because the proxy would see passwords and cookies.
 */
export function dispatcher(): Dispatcher {
  return shared;
}

/** `fetch`, through the shared dispatcher. */
export function fetchService(url: string, options: RequestInit): Promise<Response> {
  return fetch(url, { ...options, dispatcher: shared });
}
