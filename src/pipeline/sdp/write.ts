/** A sender's session description: RFC 8866, with source filters, FEC and two paths. */
import { isIPv6 } from 'node:net';
import { hostname } from 'node:os';

import { write, type MediaDescription } from 'sdp-transform';

import { Refusal } from '../../refusal.js';
import { fecDirections } from '../../st2022/fec-encoder.js';
import { FEC_PAYLOAD_TYPE } from '../../st2022/fec.js';
import { MP2T } from '../../st2022/rtp.js';
import { isMulticast, sourcesOf } from '../address.js';
import {
  fecPathOf,
  multicastTtlOf,
  parseMatrix,
  pathsOf,
  type Path,
  type SendingNetworkOptions,
} from '../network.js';

export interface SessionOptions extends SendingNetworkOptions {
  /** The ST 2022-1 matrix, as columns by rows: "10x10". */
  readonly fec?: string | undefined;
  readonly name?: string | undefined;
}

const CLOCK_RATE = 90_000;

/** In µs: a receiver's default latency. */
const REPAIR_WINDOW = 50_000;

/** Where a flow goes and, if that is known, where it comes from (RFC 4570). */
function route(
  path: Path,
  options: SessionOptions,
): Pick<MediaDescription, 'connection' | 'sourceFilter'> {
  const host = path.host || '127.0.0.1';
  const version = isIPv6(host) ? 6 : 4;
  const ttl = version === 4 ? multicastTtlOf(path, options) : undefined;
  const senders = path.localAddress === undefined ? sourcesOf(path) : [path.localAddress];
  const sourceFilter = {
    filterMode: 'incl',
    netType: 'IN',
    addressTypes: `IP${version}`,
    destAddress: host,
    srcList: senders.join(' '),
  } as const;
  return {
    connection: { version, ip: ttl === undefined ? host : `${host}/${ttl}` },
    ...(isMulticast(host) && senders.length > 0 ? { sourceFilter } : {}),
  };
}

function sourceFlow(path: Path, index: number, options: SessionOptions): MediaDescription {
  return {
    type: 'video',
    port: path.port,
    ...route(path, options),
    protocol: path.scheme === 'rtp' ? 'RTP/AVP' : 'udp',
    payloads: String(MP2T),
    rtp: [{ payload: MP2T, codec: 'MP2T', rate: CLOCK_RATE }],
    fmtp: [],
    mid: `S${index + 1}`,
    invalid: options.fec === undefined ? [] : [{ value: `fec-source-flow: id=${index}` }],
  };
}

/**
 * RFC 6364's repair flows, named as in RFC 6015, to which a row is a matrix of one column. ST 2022-1
 * has no encoding ID, so that is 0.
 */
function repairFlows(path: Path, index: number, options: SessionOptions): MediaDescription[] {
  if (options.fec === undefined) return [];
  const [columns, rows] = parseMatrix(options.fec);
  const payload = FEC_PAYLOAD_TYPE;
  return fecDirections(columns, rows).map((direction) => {
    const matrix = direction === 0 ? `L=${columns}; D=${rows}` : `L=1; D=${columns}`;
    const repairPath = fecPathOf(path, direction);
    return {
      type: 'application',
      port: repairPath.port,
      ...route(repairPath, options),
      protocol: 'RTP/AVP',
      payloads: String(payload),
      rtp: [{ payload, codec: '1d-interleaved-parityfec', rate: CLOCK_RATE }],
      fmtp: [{ payload, config: `${matrix}; repair-window=${REPAIR_WINDOW}` }],
      mid: `R${2 * index + direction + 1}`,
      invalid: [{ value: 'fec-repair-flow: encoding-id=0' }],
    };
  });
}

function group(type: string, flows: readonly MediaDescription[]): { type: string; mids: string }[] {
  return flows.length > 1 ? [{ type, mids: flows.map(({ mid }) => mid).join(' ') }] : [];
}

/** The text of a .sdp file for what `sendPipeline` sends with these options. */
export function describeSession(options: SessionOptions): string {
  const paths = pathsOf(options, options.fec !== undefined);
  const [{ scheme, localAddress: origin = hostname() }] = paths;
  if (scheme === 'srt')
    throw new Refusal('SDP cannot describe SRT. Give the receiver the srt:// address instead.');

  const flows = paths.map((path, n) => ({
    source: sourceFlow(path, n, options),
    repairs: repairFlows(path, n, options),
  }));
  const sources = flows.map(({ source }) => source);
  const seconds = Math.floor(Date.now() / 1000);
  return write({
    version: 0,
    origin: {
      username: '-',
      sessionId: seconds,
      sessionVersion: seconds,
      netType: 'IN',
      ipVer: isIPv6(origin) ? 6 : 4,
      address: origin,
    },
    name: (options.name ?? '').replace(/[\p{Cc}\s]+/gu, ' ').trim() || 'sdi-ts',
    // FFmpeg reads a transport stream's address from here, and not from its own section.
    ...route(paths[0], options),
    timing: { start: 0, stop: 0 },
    groups: [
      ...group('DUP', sources),
      ...flows.flatMap(({ source, repairs }) => group('FEC-FR', [source, ...repairs])),
    ],
    media: flows.flatMap(({ source, repairs }) => [source, ...repairs]),
  });
}
