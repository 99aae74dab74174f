import { BlockList, isIPv6, SocketAddress } from 'node:net';

export class Subnets {
  readonly written: string[];
  private readonly list = new BlockList();
  /** A look-up costs more than the rest of a rule, and a page's requests come from one address. */
  private last = { address: '', inside: false };

  constructor(written: string[]) {
    this.written = written;
    for (const subnet of written) {
      const [ip = '', bits] = subnet.split('/');
      const v6 = isIPv6(ip);
      this.list.addSubnet(ip, Number(bits ?? (v6 ? 128 : 32)), v6 ? 'ipv6' : 'ipv4');
    }
  }

  has(address: string): boolean {
    if (this.written.length === 0) return false;
    if (address !== this.last.address)
      this.last = { address, inside: this.list.check(address, address.includes(':') ? 'ipv6' : 'ipv4') };
    return this.last.inside;
  }
}

/** What an address is counted as. One IPv6 subscriber has a whole /64 to choose from. */
export function subscriberOf(address: string): string {
  if (!address.includes(':')) return address;
  const canonical = new SocketAddress({ address: address.replace(/%.*/, ''), family: 'ipv6' }).address;
  if (canonical.includes('.')) return canonical.slice(canonical.lastIndexOf(':') + 1);
  const [head = [], tail = []] = canonical.split('::').map((half) => half.split(':').filter(Boolean));
  const zeros = Array<string>(8 - head.length - tail.length).fill('0');
  return `${[...head, ...zeros, ...tail].slice(0, 4).join(':')}::/64`;
}
