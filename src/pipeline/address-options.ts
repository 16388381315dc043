/** What may follow the `?` of an RTP or UDP address, under the names that FFmpeg gives it. */
import { isIP } from 'node:net';

import { PACKET_SIZE } from '../mpegts/packet.js';
import { Refusal } from '../refusal.js';

export interface AddressOptions {
  readonly ttl?: number;
  readonly dscp?: number;
  /** This machine's address on the network to use. */
  readonly localAddress?: string;
  readonly localPort?: number;
  /** The only senders to take. */
  readonly sources?: readonly string[];
  /** Senders to refuse. */
  readonly blocked?: readonly string[];
  /** The socket's buffer, in bytes. */
  readonly bufferSize?: number;
  /** The most bytes in a datagram. */
  readonly packetSize?: number;
  readonly reuse?: boolean;
}

/** Each reader throws a Refusal that says what it takes. */
function whole(text: string, least: number, most: number): number {
  const value = /^\d+$/.test(text) ? Number(text) : NaN;
  if (value >= least && value <= most) return value;
  throw new Refusal(`a whole number from ${least} to ${most}`);
}

function ipAddress(text: string): string {
  const bare = text.replace(/^\[(.*)\]$/, '$1');
  if (isIP(bare)) return bare;
  throw new Refusal('an IP address');
}

function ipAddresses(text: string): string[] {
  return text.split(',').map(ipAddress);
}

const READERS = new Map<string, (text: string) => AddressOptions>([
  ['ttl', (text) => ({ ttl: whole(text, 1, 255) })],
  ['dscp', (text) => ({ dscp: whole(text, 0, 63) })],
  ['localaddr', (text) => ({ localAddress: ipAddress(text) })],
  ['localport', (text) => ({ localPort: whole(text, 1, 65535) })],
  ['sources', (text) => ({ sources: ipAddresses(text) })],
  ['block', (text) => ({ blocked: ipAddresses(text) })],
  ['buffer_size', (text) => ({ bufferSize: whole(text, 1, 2 ** 30 - 1) })],
  ['pkt_size', (text) => ({ packetSize: whole(text, PACKET_SIZE, 65507) })],
  ['reuse', (text) => ({ reuse: whole(text || '1', 0, 1) === 1 })],
]);

/** These size a queue inside FFmpeg. They come along with pasted addresses, and mean nothing here. */
const IGNORED = ['fifo_size', 'overrun_nonfatal'];

/** `query` is what follows the `?`. */
export function parseAddressOptions(query: string): AddressOptions {
  const options: AddressOptions = {};
  for (const [name, text] of new URLSearchParams(query)) {
    if (IGNORED.includes(name)) continue;
    const read = READERS.get(name);
    if (!read) {
      throw new Refusal(
        `An rtp:// or udp:// address has no option "${name}". It takes ${[...READERS.keys()].join(', ')}; see --help for the flags.`,
      );
    }
    try {
      Object.assign(options, read(text));
    } catch (error) {
      throw new Refusal(`"${name}=${text}" cannot be used. Give ${(error as Refusal).message}.`);
    }
  }
  if (options.sources && options.blocked)
    throw new Refusal('An address takes sources= or block=, not both. Leave one out.');
  return options;
}
