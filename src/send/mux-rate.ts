/** The multiplex's constant rate. */
import { OVERHEAD_RATE } from '../mpegts/multiplexer.js';
import { PACKET_SIZE } from '../mpegts/packet.js';
import { Refusal } from '../refusal.js';
import { SECOND } from '../time.js';
import type { SenderSettings } from './sender-definition.js';

/** Packets a second. Any slower, and waiting a few slots could put PCRs 40 ms apart. */
const SLOWEST = 500;

const HEADROOM = 1.002;

/** With `low-latency`, this much more makes up for a late frame within the next few. */
const CATCH_UP = 1.1;

export interface Load {
  readonly period: number;
  /** With the null packets that fill up a frame's last buffer. */
  readonly packetsPerFrame: number;
  /** Of audio and data, in packets a second. */
  readonly sideStreams: number;
}

/** In bit/s. It leaves a little room, in which a frame that began late catches up. */
export function leastRate({ period, packetsPerFrame, sideStreams }: Load): number {
  const packets = ((packetsPerFrame * SECOND) / period + sideStreams) * HEADROOM + OVERHEAD_RATE;
  return Math.ceil(Math.max(packets, SLOWEST)) * PACKET_SIZE * 8;
}

export function chooseRate(
  settings: Pick<SenderSettings, 'mux-rate' | 'low-latency'>,
  load: Load,
): number {
  const wanted = settings['mux-rate'];
  const least = leastRate(load);
  if (wanted === 0) return settings['low-latency'] ? Math.ceil(least * CATCH_UP) : least;
  if (wanted >= least) return wanted;
  throw new Refusal(
    `mux-rate is ${wanted} bit/s, but this content needs at least ${least} bit/s. ` +
      'Raise it, or set it to 0 for the least that fits.',
  );
}
