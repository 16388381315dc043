/** The measurements of one path's datagrams, after RFC 3550. */
import { PTS_TICK } from '../mpegts/packet.js';

export class Path {
  received = 0;
  reordered = 0;
  duplicates = 0;
  /** In ns. */
  jitter = 0;
  /** Arrival less sending time, smoothed. Only its difference from the other path's has meaning. */
  transit = NaN;
  highest = -Infinity;

  private lowest = Infinity;
  private lastTransit = NaN;
  private expectedBefore = 0;

  /** `way` is its bit among the ways that a datagram can come. */
  constructor(readonly way: number) {}

  /** It falls again when a datagram comes late. */
  get lost(): number {
    return Math.max(0, this.expected - (this.received - this.duplicates));
  }

  private get expected(): number {
    return this.expectedBefore + Math.max(0, this.highest - this.lowest + 1);
  }

  count(sequence: number, timestamp: number, arrival: number, duplicate: boolean): void {
    this.received++;
    if (duplicate) {
      this.duplicates++;
      return;
    }
    if (sequence < this.highest) this.reordered++;
    else this.highest = sequence;
    if (sequence < this.lowest) this.lowest = sequence;

    const transit = arrival - timestamp * PTS_TICK;
    if (Number.isNaN(this.transit)) this.transit = this.lastTransit = transit;
    this.jitter += (Math.abs(transit - this.lastTransit) - this.jitter) / 16;
    this.transit += (transit - this.transit) / 256;
    this.lastTransit = transit;
  }

  /** Another stream follows, with numbers of its own. */
  restart(): void {
    this.expectedBefore = this.expected;
    this.highest = -Infinity;
    this.lowest = Infinity;
    this.transit = NaN;
  }
}
