/**
 * Recovers the sender's clock from when its PCRs arrive.
 *
 * A network can only delay a packet, so the PCR that came earliest in each second says most about
 * the clocks. A critically damped loop brings that one's error to zero. It starts quick, and slows
 * as it settles, so that jitter hardly moves it.
 */
import type { Host } from '../host/processor.js';
import { clamp, MILLISECOND, SECOND } from '../time.js';

const WINDOW = SECOND;
/** At first, when both ends are busy starting, an early PCR moves the clock at once. */
const ACQUISITION = 3 * SECOND;
const QUICKEST = 5 * SECOND;
const SLOWEST = 120 * SECOND;

/** No two clocks are further apart than this, and no correction is faster. */
const MAX_SKEW = 1000e-6;

/** A larger error is a change of path. It is slewed away without being taken for drift. */
const LARGEST_ERROR = 2 * MILLISECOND;

export class ClockRecovery {
  /** How much faster our clock runs than the sender's, as a fraction. */
  skew = 0;
  /** The steps back that have been kept out of `localTime`. */
  backlog = 0;

  private anchor: { remote: number; local: number } | undefined;
  private slope = 1;
  private settledFor = 0;
  private windowStart = 0;
  private leastError = Infinity;
  private acquiring = true;

  /**
   * An error past `tolerance` is a jump, which is followed at once. With `keepsBacklog`, a step
   * back becomes delay instead, until a jump forward uses it up.
   */
  constructor(
    private readonly host: Host,
    private readonly tolerance: number,
    private readonly keepsBacklog: boolean,
  ) {}

  /** The running time at which the sender's clock reads `remote`, were there no jitter. */
  localTime(remote: number): number {
    return this.expectedArrival(remote) + this.backlog;
  }

  /** The sender's clock has jumped. Its rate is likely the same. */
  restart(): void {
    this.anchor = undefined;
  }

  observe(remote: number, arrival: number): void {
    const error = arrival - this.expectedArrival(remote);
    if (!this.anchor || error < -this.tolerance) {
      this.acquiring = true;
      this.windowStart = remote;
    }
    if (!this.anchor || (this.acquiring && error < 0)) {
      if (this.anchor && this.keepsBacklog) this.backlog -= error;
      this.anchor = { remote, local: arrival };
      this.leastError = 0;
    } else {
      this.leastError = Math.min(this.leastError, error);
    }
    if (remote - this.windowStart >= (this.acquiring ? ACQUISITION : WINDOW)) this.correct(remote);
  }

  private expectedArrival(remote: number): number {
    const { anchor } = this;
    return anchor ? anchor.local + (remote - anchor.remote) * this.slope : remote;
  }

  private correct(remote: number): void {
    const jump = this.leastError > this.tolerance ? this.leastError : 0;
    const error = clamp(this.leastError - jump, -LARGEST_ERROR, LARGEST_ERROR);
    const steady = Math.abs(this.leastError) <= LARGEST_ERROR || this.settledFor < SLOWEST;
    this.anchor = { remote, local: this.expectedArrival(remote) + jump };
    this.backlog = Math.max(0, this.backlog - jump);

    this.settledFor += WINDOW;
    const tau = clamp(this.settledFor / 4, QUICKEST, SLOWEST);
    this.skew = clamp(
      this.skew + ((steady ? error : error / 8) * WINDOW) / tau ** 2,
      -MAX_SKEW,
      MAX_SKEW,
    );
    const ratio = 1 + clamp(this.skew + (2 * (this.leastError - jump)) / tau, -MAX_SKEW, MAX_SKEW);

    // If the pipeline runs on our clock, that is steered; if not, the timestamps are.
    this.slope = this.host.ownClock ? 1 : ratio;
    if (this.host.ownClock) this.host.setClockRate(1 / ratio);

    this.windowStart = remote;
    this.leastError = Infinity;
    this.acquiring = false;
  }
}
