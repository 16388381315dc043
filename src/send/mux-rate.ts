/** The multiplex's constant rate. */
import { OVERHEAD_RATE } from '../mpegts/multiplexer.js';
import { PACKET_SIZE } from '../mpegts/packet.js';
import { Refusal } from '../refusal.js';
import { SECOND } from '../time.js';
import { MAX_DRIFT } from './frame-grid.js';

/** Packets a second. Any slower, and waiting a few slots could put PCRs 40 ms apart. */
const SLOWEST = 500;

export interface Load {
  readonly period: number;
  /** With the null packets that fill up a frame's last buffer. */
  readonly packetsPerFrame: number;
  /** Of audio and data, in packets a second. */
  readonly sideStreams: number;
}

/** In bit/s. It leaves room for a source that runs fast, and as much again to catch up. */
export function leastRate({ period, packetsPerFrame, sideStreams }: Load): number {
  const packets =
    ((packetsPerFrame * SECOND) / period + sideStreams) * (1 + 2 * MAX_DRIFT) + OVERHEAD_RATE;
  return Math.ceil(Math.max(packets, SLOWEST)) * PACKET_SIZE * 8;
}

/** `wanted` is the `mux-rate` property. */
export function chooseRate(wanted: number, load: Load): number {
  const least = leastRate(load);
  if (wanted === 0 || wanted >= least) return wanted || least;
  throw new Refusal(
    `mux-rate is ${wanted} bit/s, but this content needs at least ${least} bit/s. ` +
      'Raise it, or set it to 0 for the least that fits.',
  );
}
