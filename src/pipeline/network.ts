/** The sockets at each end of a link: one path or two, with or without FEC, or SRT. */
import { Refusal } from '../refusal.js';
import { DEFAULT_ADDRESS, nameAddress, parseAddress, type Address } from './address.js';
import { chain, element, type Chain, type Element } from './pipeline.js';

export interface NetworkOptions {
  /** As `parseAddress` takes it. The default is on loopback. */
  readonly address?: string | undefined;
  /** The second path of ST 2022-7. */
  readonly backup?: string | undefined;
  /** The network interfaces for multicast. */
  readonly interface?: string | undefined;
  readonly backupInterface?: string | undefined;
}

export interface SendingNetworkOptions extends NetworkOptions {
  readonly ttl?: number | undefined;
  readonly dscp?: number | undefined;
}

/** GStreamer's default of 1 would keep multicast from crossing any router. */
const MULTICAST_TTL = 32;

/** ST 2022-1 has its columns two ports above the media, and its rows four. */
const FEC_PORTS = [2, 4];

interface Path extends Address {
  readonly iface: string | undefined;
}

function pathsOf(options: NetworkOptions, fec: boolean): [Path, ...Path[]] {
  const first = { ...parseAddress(options.address ?? DEFAULT_ADDRESS), iface: options.interface };
  const second =
    options.backup === undefined
      ? []
      : [{ ...parseAddress(options.backup), iface: options.backupInterface }];

  for (const path of [first, ...second]) {
    if (path.scheme === 'srt' && (fec || second.length > 0))
      throw new Refusal('SRT takes neither FEC nor a second path. Use rtp:// addresses for those.');
    if (fec && path.port > 65531)
      throw new Refusal(`FEC needs the ports 2 and 4 above ${path.port}. Choose a lower one.`);
  }
  return [first, ...second];
}

function srtUri(address: Address): string {
  return nameAddress(address) + (address.query && `?${address.query}`);
}

/** From the pads of the element `sender`. `fecPads` holds 0 for columns and 1 for rows. */
export function sendingChains(options: SendingNetworkOptions, fecPads: readonly number[]): Chain[] {
  const paths = pathsOf(options, fecPads.length > 0);
  const [first] = paths;
  if (first.scheme === 'srt') {
    const sink = element('srtsink', { uri: srtUri(first), 'wait-for-connection': false });
    return [chain('The transport stream, by SRT', 'sender.src', 'video/mpegts', sink)];
  }
  if ((paths.length > 1 || fecPads.length > 0) && paths.some(({ scheme }) => scheme === 'udp')) {
    throw new Refusal(
      'FEC and a second path need RTP. Write the addresses with rtp:// instead of udp://.',
    );
  }

  const sink = ({ host, port, iface, scheme }: Path, index: number, offset: number): Element =>
    element('st2022sink', {
      name: offset === 0 ? `socket${index}` : undefined,
      host: host || '127.0.0.1',
      port: port + offset,
      'multicast-iface': iface,
      ttl: options.ttl,
      'ttl-mc': /^(2(2[4-9]|3\d)\.|ff\w\w:)/i.test(host)
        ? (options.ttl ?? MULTICAST_TTL)
        : undefined,
      'qos-dscp': options.dscp,
      ...(offset === 0
        ? { caps: scheme === 'rtp' ? 'application/x-rtp' : 'video/mpegts' }
        : { async: false }),
    });

  const branch = (comment: string, pad: string, offset: number): Chain[] => {
    if (paths.length === 1) return [chain(comment, `sender.${pad}`, sink(first, 0, offset))];
    const queue = element('queue', { 'max-size-buffers': 0 });
    return [
      chain(`${comment}, on both paths`, `sender.${pad}`, element('tee', { name: `both_${pad}` })),
      ...paths.map((path, n) => chain('', `both_${pad}.`, queue, sink(path, n, offset))),
    ];
  };
  return [
    ...branch('Datagrams of seven packets, each at its time', 'src', 0),
    ...fecPads.flatMap((n) =>
      branch(n === 0 ? 'Column FEC' : 'Row FEC', `fec_${n}`, FEC_PORTS[n] ?? 0),
    ),
  ];
}

function source(path: Path, name: string | undefined, offset: number): Element {
  if (path.scheme === 'srt')
    return element('srtsrc', { uri: srtUri(path), 'keep-listening': true });
  return element('st2022src', {
    name,
    address: path.host || '0.0.0.0',
    port: path.port + offset,
    'multicast-iface': path.iface,
    'multicast-source': path.source && `+${path.source}`,
  });
}

/** To the pads of the element `receiver`. */
export function receivingChains(options: NetworkOptions, fec: boolean): Chain[] {
  return pathsOf(options, fec).flatMap((path, n) => [
    chain(
      n === 0 ? 'The network' : 'The second path',
      source(path, `socket${n}`, 0),
      n === 0 ? 'receiver.sink' : 'receiver.backup',
    ),
    ...(fec ? FEC_PORTS : []).map((offset, direction) =>
      chain(
        direction === 0 ? 'Its column and row FEC' : '',
        source(path, undefined, offset),
        `receiver.fec_${2 * n + direction}`,
      ),
    ),
  ]);
}
