/** From the stream's PCRs and PTSs, which wrap and jump, to running time. */
import type { Host } from '../host/processor.js';
import { PCR_TICK, PTS_RANGE, PTS_TICK } from '../mpegts/packet.js';
import { clamp, MILLISECOND, SECOND, unwrap } from '../time.js';
import { ClockRecovery } from './clock-recovery.js';

export const CLOCK_RANGE = PTS_RANGE * PTS_TICK;

/** A longer step between two timestamps is a discontinuity, even if nothing flags it. */
export const LONGEST_STEP = 30 * SECOND;

/** When live, so is a step that is this far ahead of the arrival times. */
const LIVE_SLACK = SECOND;

/** A PTS further from the PCR has nothing to do with it, and would stall a sink. */
const FURTHEST_PTS = 10 * SECOND;

/** In stored input a discontinuity takes this much of the timeline: the longest gap between PCRs. */
export const SPLICE = 40 * MILLISECOND;

/** Running time 0 of stored input on the timeline, and what was added to a timestamp to get there. */
export interface Origin {
  readonly time: number;
  readonly offset: number;
}

/** A PCR's value, and its place on the timeline. */
export interface Landmark {
  readonly value: number;
  readonly time: number;
}

/** A stretch of the timeline. */
export interface Segment {
  readonly start: number;
  readonly stop: number;
}

const EVERYTHING = { start: -Infinity, stop: Infinity };

export class ProgramClock {
  /** When the packets being read arrived. */
  arrival = 0;
  /** What downstream has asked for by a seek. Nothing else is given. */
  segment: Segment = EVERYTHING;
  /** Called before stored input's first output is given a time. */
  onOrigin: ((origin: Origin) => void) | undefined;

  /** Where on the timeline the last PCR was, and what to add to a timestamp to get there. */
  private position: number | undefined;
  private offset = 0;
  private lastArrival = 0;
  private hasPcr = false;
  private interrupted = false;
  /** The next PCR's place is known, whatever it is flagged as. */
  private resuming = false;

  private readonly recovery: ClockRecovery;

  /** For stored input, the first buffer's time and the earliest PTS are made to coincide. */
  private start: number | undefined;
  private earliest = Infinity;
  private shift: number | undefined;

  constructor(
    private readonly host: Host,
    latency: number,
    keepsBacklog = false,
  ) {
    // Changing over to the slower of two paths must not look like a jump.
    this.recovery = new ClockRecovery(host, latency + 20 * MILLISECOND, keepsBacklog);
  }

  /** How much faster the sender's clock runs than this machine's, in ppm. */
  get offsetPpm(): number {
    return -this.recovery.skew * 1e6 || 0;
  }

  /** Whether any output has been given a time. */
  get hasTimed(): boolean {
    return this.host.live ? this.earliest < Infinity : this.shift !== undefined;
  }

  /** The running time that the stream's clock has reached. */
  get reached(): number {
    return this.runningTime(this.position ?? 0);
  }

  /** How far the stream's clock has gone past the segment's end. */
  get overrun(): number {
    return (this.position ?? 0) - this.segment.stop;
  }

  /** How long after the packets being read, had they come on time, a live time is due. */
  leadOf(time: number): number {
    const now = (this.position ?? time) + clamp(this.arrival - this.lastArrival, 0, SPLICE);
    return time - now + this.recovery.backlog;
  }

  /** Takes the running time of an input buffer, of which the first counts. */
  begin(time: number | undefined): void {
    this.start ??= time ?? 0;
  }

  pcr(ticks: number, discontinuity: boolean): void {
    this.interrupted ||= discontinuity && !this.resuming;
    this.resuming = false;
    if (!this.hasPcr) this.recovery.restart();
    this.observe(ticks * PCR_TICK, this.hasPcr ? 0 : -FURTHEST_PTS);
    this.hasPcr = true;
  }

  /** Places a PTS on the timeline, which neither wraps nor jumps. */
  timeOf(pts: number): number {
    // After an outage, or with no PCR at all, the PTS is the only news of the sender's clock.
    this.hasPcr &&= !this.host.live || this.arrival - this.lastArrival < LIVE_SLACK;
    if (!this.hasPcr) this.observe(pts * PTS_TICK, -FURTHEST_PTS);

    const position = this.position ?? 0;
    const placed = unwrap(pts * PTS_TICK + this.offset, CLOCK_RANGE, position);
    const time =
      Math.abs(placed - position) > (this.host.live ? FURTHEST_PTS : LONGEST_STEP)
        ? position
        : placed;
    this.earliest = Math.min(this.earliest, time);
    return time;
  }

  runningTime(time: number): number {
    if (this.host.live) return Math.max(0, this.recovery.localTime(time));
    if (this.shift === undefined) {
      this.shift = (this.start ?? 0) - Math.min(this.earliest, time);
      this.onOrigin?.({ time: -this.shift, offset: this.offset });
    }
    return Math.max(0, time + this.shift);
  }

  /** The next timestamp has nothing to do with the last. */
  interrupt(): void {
    this.interrupted = true;
    this.hasPcr = false;
  }

  /** Downstream was flushed, so its running time starts again. */
  reset(): void {
    this.interrupt();
    this.start = this.shift = undefined;
    this.earliest = Infinity;
    this.segment = EVERYTHING;
  }

  /** After a seek: the input goes on from just before this PCR, and keeps the times that it had. */
  resume(origin: Origin, { value, time }: Landmark, segment: Segment): void {
    this.shift = -origin.time;
    this.position = time;
    this.offset = time - value;
    this.segment = segment;
    this.hasPcr = this.resuming = true;
    this.interrupted = false;
  }

  private observe(stamp: number, leastStep: number): void {
    const { live } = this.host;
    const last = this.position ?? stamp;
    const elapsed = this.arrival - this.lastArrival;
    let position = unwrap(stamp + this.offset, CLOCK_RANGE, last);

    const step = position - last;
    if (
      this.interrupted ||
      step < leastStep ||
      step > (live ? elapsed + LIVE_SLACK : LONGEST_STEP)
    ) {
      position = last + (live ? Math.max(elapsed, 0) : SPLICE);
      this.offset = position - stamp;
      this.recovery.restart();
    }
    this.position = position;
    this.lastArrival = this.arrival;
    this.interrupted = false;
    if (live) this.recovery.observe(position, this.host.runningTime(this.arrival));
  }
}
