/** Network addresses, as people type them for VLC, FFmpeg and GStreamer. */
import { Refusal } from '../refusal.js';
import { parseAddressOptions, type AddressOptions } from './address-options.js';

export const DEFAULT_ADDRESS = 'rtp://127.0.0.1:5004';

export interface Address extends AddressOptions {
  /** `udp` is a transport stream without RTP. A receiver takes either, whichever this says. */
  readonly scheme: 'rtp' | 'udp' | 'srt';
  /** Empty for "any", as in `udp://@:5000`. */
  readonly host: string;
  readonly port: number;
  /** The one sender to take a multicast group from, as in `rtp://10.0.0.1@232.1.1.1:5000`. */
  readonly source: string | undefined;
  /** What follows the `?`. SRT reads it for itself. */
  readonly query: string;
}

const FORM =
  /^(?:(?<scheme>\w+):\/\/)?(?:(?<source>[^@/?]*)@)?(?<host>\[[^\]]+\]|[\w.-]*)(?::(?<port>\d+))?\/?(?:\?(?<query>.*))?$/s;
const EXAMPLES = 'rtp://239.1.1.1:5000, udp://@:5000, rtp://[ff15::1]:5000 or srt://host:9000';

function isScheme(text: string): text is Address['scheme'] {
  return ['rtp', 'udp', 'srt'].includes(text);
}

/** Whether this is meant as an address, and not as a file. */
export function looksLikeAddress(text: string): boolean {
  return /^(\w+:\/\/|[^/]*:\d+$|\d+$)/.test(text.trim());
}

/** Without a scheme it is RTP, and a port alone is on loopback. */
export function parseAddress(text: string): Address {
  const refuse = (why: string): Refusal =>
    new Refusal(`The address "${text}" ${why}. Write it like ${EXAMPLES}.`);
  const parts = FORM.exec(text.trim().replace(/^:?(?=\d+$)/, '127.0.0.1:'))?.groups;
  if (!parts) throw refuse('cannot be read');

  const { host = '', source = '', query = '' } = parts;
  const scheme = parts.scheme?.toLowerCase() ?? 'rtp';
  const port = Number(parts.port);
  if (!isScheme(scheme)) throw refuse('is not RTP, UDP or SRT');
  if (!(port >= 1 && port <= 65535)) throw refuse('needs a port from 1 to 65535');
  // The resolver would read 239.1.1 as 239.1.0.1, and 010 as 8.
  const isIpv4 = /^((25[0-5]|(2[0-4]|1\d|[1-9])?\d)(\.(?!$)|$)){4}$/.test(host);
  if (/^[\d.]+$/.test(host) && !isIpv4)
    throw refuse('needs four numbers from 0 to 255, with no leading zeros');

  const bare = (name: string): string => name.replace(/^\[|\]$/g, '');
  const options = scheme === 'srt' ? {} : parseAddressOptions(query);
  return { scheme, host: bare(host), port, source: bare(source) || undefined, query, ...options };
}

export function isMulticast(host: string): boolean {
  return /^(2(2[4-9]|3\d)\.\d|ff\w\w:)/i.test(host);
}

/** The only senders to take, however they were written. */
export function sourcesOf({ source, sources = [] }: Address): readonly string[] {
  return source === undefined ? sources : [source, ...sources];
}

/** Without the query, which may hold a passphrase. */
export function nameAddress({
  scheme,
  host,
  port,
}: Pick<Address, 'scheme' | 'host' | 'port'>): string {
  return `${scheme}://${host.includes(':') ? `[${host}]` : host}:${port}`;
}
