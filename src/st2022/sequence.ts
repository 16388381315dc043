/**
 * Extends RTP sequence numbers past 16 bits. At RDD 37's rates they wrap in a quarter of a second,
 * less than twice what two paths may differ by. The timestamp tells which lap is meant.
 */
import { PTS_TICK } from '../mpegts/packet.js';
import { MILLISECOND, SECOND, unwrap } from '../time.js';

export const LAP = 0x10000;

/** In ticks: the least that the rate is measured over, and how often the measurement moves on. */
const SHORTEST_MEASURE = (2 * MILLISECOND) / PTS_TICK;
const MEASURE = SECOND / PTS_TICK;

/** Senders that give a whole frame one timestamp are this many datagrams off a constant rate. */
const BURST = 4096;

export class SequenceSpace {
  highest: number;
  /** That of `highest`, in ticks that do not wrap. */
  timestamp: number;

  /** Its timestamps have never gone back, as sending times do not. */
  monotonic = true;

  /** Datagrams a tick; 0 until known. */
  private rate = 0;
  private from: { sequence: number; timestamp: number };
  private nextFrom: { sequence: number; timestamp: number };

  constructor(sequence: number, timestamp: number) {
    this.highest = sequence;
    this.timestamp = timestamp;
    this.from = this.nextFrom = { sequence, timestamp };
  }

  /** How many ticks after the highest datagram's a timestamp is. */
  ticksAhead(timestamp: number): number {
    return (timestamp - this.timestamp) | 0;
  }

  /** Where a datagram sent that many ticks ahead would be. */
  predict(ticks: number): number {
    return this.highest + ticks * this.rate;
  }

  /** Undefined if number and timestamp do not fit this stream on any lap. */
  extend(sequence: number, ticks: number): number | undefined {
    const predicted = this.predict(ticks);
    const extended = unwrap(sequence, LAP, predicted);
    const jump = extended - this.highest;
    if (jump > 0 && jump <= 16) return extended;
    if (jump > BURST / 4 && ticks < 0) return undefined;
    return Math.abs(extended - predicted) <= BURST + Math.abs(jump) / 2 ? extended : undefined;
  }

  advance(sequence: number, ticks: number): void {
    this.highest = sequence;
    this.timestamp += ticks;
    this.monotonic &&= ticks >= 0;

    const { from, timestamp } = this;
    const span = timestamp - from.timestamp;
    if (span >= SHORTEST_MEASURE) this.rate = (sequence - from.sequence) / span;
    if (Math.abs(timestamp - this.nextFrom.timestamp) < MEASURE) return;
    this.from = this.nextFrom;
    this.nextFrom = { sequence, timestamp };
  }
}
