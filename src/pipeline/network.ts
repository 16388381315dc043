/** The sockets at each end of a link: one path or two, with or without FEC, or SRT. */
import { PACKET_SIZE } from '../mpegts/packet.js';
import { Refusal } from '../refusal.js';
import { PAYLOAD_BYTES } from '../st2022/rtp.js';
import {
  DEFAULT_ADDRESS,
  isMulticast,
  nameAddress,
  parseAddress,
  sourcesOf,
  type Address,
} from './address.js';
import { chain, element, type Chain, type Element } from './pipeline.js';

export interface NetworkOptions {
  /** As `parseAddress` takes it. The default is on loopback. */
  readonly address?: string | undefined;
  /** The second path of ST 2022-7. */
  readonly backup?: string | undefined;
  /** The network interfaces for multicast. */
  readonly interface?: string | undefined;
  readonly backupInterface?: string | undefined;
  /** For a receiver: each path's FEC addresses, where they are not two and four ports above it. */
  readonly fecAddresses?: readonly (readonly string[])[] | undefined;
}

export interface SendingNetworkOptions extends NetworkOptions {
  readonly ttl?: number | undefined;
  readonly dscp?: number | undefined;
}

/** GStreamer's default of 1 would keep multicast from crossing any router. */
const MULTICAST_TTL = 32;

export interface Path extends Address {
  /** For multicast: an interface's name, or its address. */
  readonly iface: string | undefined;
}

function pathOf(text: string, iface: string | undefined): Path {
  const address = parseAddress(text);
  return {
    ...address,
    iface: iface ?? (isMulticast(address.host) ? address.localAddress : undefined),
  };
}

/** `fec` says that FEC will be on the usual ports. */
export function pathsOf(options: NetworkOptions, fec: boolean): [Path, ...Path[]] {
  const first = pathOf(options.address ?? DEFAULT_ADDRESS, options.interface);
  const second =
    options.backup === undefined ? [] : [pathOf(options.backup, options.backupInterface)];

  for (const path of [first, ...second]) {
    if (path.scheme === 'srt' && (fec || second.length > 0))
      throw new Refusal('SRT takes neither FEC nor a second path. Use rtp:// addresses for those.');
    if (fec && path.port > 65531)
      throw new Refusal(`FEC needs the ports 2 and 4 above ${path.port}. Choose a lower one.`);
  }
  return [first, ...second];
}

/** ST 2022-1 has its columns, direction 0, two ports above the media, and its rows four. */
export function fecPathOf(path: Path, direction: number): Path {
  return { ...path, port: path.port + 2 * (direction + 1) };
}

/** Reads columns by rows, such as "10x10". */
export function parseMatrix(text: string): [columns: number, rows: number] {
  const [, columns, rows] = /^\s*(\d+)\s*[x×*,]\s*(\d+)\s*$/i.exec(text) ?? [];
  if (Number(columns) > 0) return [Number(columns), Number(rows)];
  throw new Refusal(
    `The FEC matrix "${text}" cannot be read. Give columns by rows, such as 10x10.`,
  );
}

/** The time to live of multicast on this path; undefined for unicast. */
export function multicastTtlOf(path: Path, options: SendingNetworkOptions): number | undefined {
  return isMulticast(path.host) ? (path.ttl ?? options.ttl ?? MULTICAST_TTL) : undefined;
}

/** The sender's `alignment`, where `pkt_size` asks for one. */
export function alignmentOf(options: NetworkOptions): number | undefined {
  const paths = pathsOf(options, false);
  const [{ scheme, packetSize }] = paths;
  if (scheme === 'udp') return packetSize && Math.floor(packetSize / PACKET_SIZE);
  if (paths.every((path) => (path.packetSize ?? Infinity) >= PAYLOAD_BYTES)) return undefined;
  throw new Refusal(
    `Over RTP a datagram always holds seven packets, ${PAYLOAD_BYTES} bytes. Leave out pkt_size, or use udp:// for smaller ones.`,
  );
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

  const sink = (path: Path, properties: Element['properties']): Element =>
    element('st2022sink', {
      name: properties.name,
      host: path.host || '127.0.0.1',
      port: path.port,
      'bind-address': path.localAddress,
      'multicast-iface': path.iface,
      ttl: path.ttl ?? options.ttl,
      'ttl-mc': multicastTtlOf(path, options),
      'qos-dscp': path.dscp ?? options.dscp,
      'buffer-size': path.bufferSize,
      ...properties,
    });
  const media = paths.map((path, n) =>
    sink(path, {
      name: `socket${n}`,
      'bind-port': path.localPort,
      caps: path.scheme === 'rtp' ? 'application/x-rtp' : 'video/mpegts',
    }),
  );
  return [
    ...branches('Datagrams of seven packets, each at its time', 'src', media),
    ...fecPads.flatMap((n) =>
      branches(
        n === 0 ? 'Column FEC' : 'Row FEC',
        `fec_${n}`,
        paths.map((path) => sink(fecPathOf(path, n), { async: false })),
      ),
    ),
  ];
}

/** From one of the sender's pads to its sink on each path. */
function branches(comment: string, pad: string, sinks: readonly Element[]): Chain[] {
  if (sinks.length === 1) return [chain(comment, `sender.${pad}`, sinks)];
  const queue = element('queue', { 'max-size-buffers': 0 });
  return [
    chain(`${comment}, on both paths`, `sender.${pad}`, element('tee', { name: `both_${pad}` })),
    ...sinks.map((sink) => chain('', `both_${pad}.`, queue, sink)),
  ];
}

function source(path: Path, name?: string): Element {
  if (path.scheme === 'srt')
    return element('srtsrc', { uri: srtUri(path), 'keep-listening': true });
  const taken = sourcesOf(path).map((sender) => `+${sender}`);
  const refused = (path.blocked ?? []).map((sender) => `-${sender}`);
  return element('st2022src', {
    name,
    address: path.host || (path.localAddress ?? '0.0.0.0'),
    port: path.port,
    'multicast-iface': path.iface,
    'multicast-source': [...taken, ...refused].join('') || undefined,
    'buffer-size': path.bufferSize,
    reuse: path.reuse,
  });
}

/** To the pads of the element `receiver`. */
export function receivingChains(options: NetworkOptions, fec: boolean): Chain[] {
  const { fecAddresses } = options;
  const fecPathsOf = (path: Path, n: number): Path[] =>
    fecAddresses?.[n]?.map((address) => pathOf(address, path.iface)) ??
    [0, 1].map((direction) => fecPathOf(path, direction));

  return pathsOf(options, fec && !fecAddresses).flatMap((path, n) => [
    chain(
      n === 0 ? 'The network' : 'The second path',
      source(path, `socket${n}`),
      n === 0 ? 'receiver.sink' : 'receiver.backup',
    ),
    ...(fec ? fecPathsOf(path, n) : []).map((fecPath, direction) =>
      chain(
        direction === 0 ? 'Its column and row FEC' : '',
        source(fecPath),
        `receiver.fec_${2 * n + direction}`,
      ),
    ),
  ]);
}
