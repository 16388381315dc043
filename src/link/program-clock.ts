/** From the stream's PCRs and PTSs, which wrap and jump, to running time. */
import type { Host } from '../host/processor.js';
import { PCR_TICK, PTS_RANGE, PTS_TICK } from '../mpegts/packet.js';
import { MILLISECOND, SECOND, unwrap } from '../time.js';

const RANGE = PTS_RANGE * PTS_TICK;

/** A longer step between two timestamps is a discontinuity, even if nothing flags it. */
const LONGEST_STEP = 10 * SECOND;

/** The stretch of the timeline that stands for a discontinuity: the longest gap between PCRs. */
const SPLICE = 40 * MILLISECOND;

export class ProgramClock {
  /** The running time of the input being read. */
  arrival: number | undefined;

  /** Where on the timeline the last PCR was, and what to add to a timestamp to get there. */
  private position: number | undefined;
  private offset = 0;
  private hasPcr = false;
  private interrupted = false;

  /** The first input's running time, and the earliest PTS, which are made to coincide. */
  private start: number | undefined;
  private earliest = Infinity;
  private shift: number | undefined;

  constructor(private readonly host: Host) {}

  pcr(ticks: number, discontinuity: boolean): void {
    this.interrupted ||= discontinuity;
    this.observe(ticks * PCR_TICK, this.hasPcr ? 0 : -LONGEST_STEP);
    this.hasPcr = true;
  }

  /** Places a PTS on the timeline, which neither wraps nor jumps. */
  timeOf(pts: number): number {
    if (!this.hasPcr) this.observe(pts * PTS_TICK, -LONGEST_STEP);
    const position = this.position ?? 0;
    const placed = unwrap(pts * PTS_TICK + this.offset, RANGE, position);

    // A PTS that has nothing to do with the PCR would stall a sink for hours.
    const time = Math.abs(placed - position) > LONGEST_STEP ? position : placed;
    this.earliest = Math.min(this.earliest, time);
    return time;
  }

  runningTime(time: number): number {
    this.shift ??=
      (this.start ?? 0) - (this.host.live ? (this.position ?? 0) : Math.min(this.earliest, time));
    return Math.max(0, time + this.shift);
  }

  /** The next timestamp has nothing to do with the last. */
  interrupt(): void {
    this.interrupted = true;
    this.hasPcr = false;
  }

  private observe(stamp: number, leastStep: number): void {
    this.start ??= this.arrival;
    const last = this.position ?? stamp;
    let position = unwrap(stamp + this.offset, RANGE, last);

    const step = position - last;
    if (this.interrupted || step < leastStep || step > LONGEST_STEP) {
      position = last + SPLICE;
      this.offset = position - stamp;
    }
    this.position = position;
    this.interrupted = false;
  }
}
