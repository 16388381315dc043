/** The sender's `fec_0` and `fec_1` pads. */
import type { Host } from '../host/processor.js';
import { Structure } from '../host/structure.js';
import { Block, heap, view } from '../memory/heap.js';
import { FEC_PACKET_SIZE, FecEncoder } from '../st2022/fec-encoder.js';
import { FEC_PAYLOAD_TYPE } from '../st2022/fec.js';
import { clamp, MILLISECOND } from '../time.js';
import type { Timeline } from './timeline/timeline.js';

const FEC_CAPS = new Structure('application/x-rtp', {
  media: 'application',
  'clock-rate': 90_000,
  'encoding-name': 'parityfec',
  payload: FEC_PAYLOAD_TYPE,
});

/**
 * Packets leave in lists of up to this many, which is less than the media's bursts. None waits for
 * longer than a fifth of `latency`, within these limits: each list wakes a thread at both ends.
 */
const LIST_LENGTH = 16;
const LIST_DURATION = [MILLISECOND, 4 * MILLISECOND] as const;

class FecPad {
  private list: { block: Block; count: number; since: number } | undefined;

  constructor(
    private readonly host: Host,
    private readonly timeline: Timeline,
    readonly name: string,
  ) {
    host.open(name, { caps: FEC_CAPS });
    host.negotiate(name, [FEC_CAPS]);
  }

  add(packet: number, time: number): void {
    const list = (this.list ??= {
      block: Block.allocate(LIST_LENGTH * FEC_PACKET_SIZE),
      count: 0,
      since: time,
    });
    heap.copyWithin(
      list.block.address + list.count++ * FEC_PACKET_SIZE,
      packet,
      packet + FEC_PACKET_SIZE,
    );
    if (list.count === LIST_LENGTH) this.push(time, 0);
  }

  /** Sends the list at this time, if it has waited for `age`. */
  push(time: number, age: number): void {
    const { list } = this;
    if (!list || time - list.since < age) return;
    const { block, count } = list;
    this.host.push(this.name, {
      block,
      data: view(block.address, count * FEC_PACKET_SIZE),
      stride: FEC_PACKET_SIZE,
      time: this.timeline.timestampOf(time),
      duration: 0,
    });
    this.clear();
  }

  clear(): void {
    this.list?.block.release();
    this.list = undefined;
  }
}

export class FecOutput {
  private readonly pads: Map<number, FecPad>;
  private readonly encoder: FecEncoder;
  private readonly listDuration: number;
  private time = 0;

  constructor(
    host: Host,
    timeline: Timeline,
    columns: number,
    rows: number,
    directions: readonly number[],
  ) {
    this.listDuration = clamp(timeline.latency / 5, ...LIST_DURATION);
    this.pads = new Map(
      directions.map((direction) => [direction, new FecPad(host, timeline, `fec_${direction}`)]),
    );
    this.encoder = new FecEncoder(columns, rows, (direction, packet) =>
      this.pads.get(direction)?.add(packet, this.time),
    );
  }

  /** How many more datagrams would complete the matrix. */
  get shortfall(): number {
    return this.encoder.shortfall;
  }

  protect(datagram: number, time: number): void {
    this.time = time;
    this.encoder.add(datagram, time);
  }

  /** The media has been sent up to this time. */
  sentUntil(time: number): void {
    for (const pad of this.pads.values()) pad.push(time, this.listDuration);
  }

  drain(time: number): void {
    this.time = time;
    this.encoder.drain(time);
    for (const pad of this.pads.values()) pad.push(time, -Infinity);
  }

  close(): void {
    for (const pad of this.pads.values()) pad.clear();
    this.encoder.close();
  }
}
