/** With `low-latency`: tells when a delay that was added for late input is no longer needed. */
import { SECOND } from '../time.js';

/** Of a period: a frame with this much time to spare would do with one period less. */
const ENOUGH = 0.85;

/** The share of frames that may have less, since any machine stalls now and then. */
const EXCEPTIONS = 0.1;

export class AddedDelay {
  private periods = 0;
  /** How long frames are watched. It doubles whenever a period that was taken out is needed again. */
  private watch = SECOND / 2;
  private seen = { frames: 0, exceptions: 0 };
  private hasShrunk = false;

  add(periods: number): void {
    this.periods += periods;
    if (this.hasShrunk) this.watch = Math.min(2 * this.watch, 600 * SECOND);
    this.hasShrunk = false;
    this.seen = { frames: 0, exceptions: 0 };
  }

  /** Takes how long a frame has come before it must leave. Returns whether to take a period out. */
  shrinks(spare: number, period: number): boolean {
    const { seen } = this;
    if (this.periods === 0) return false;
    if (spare < ENOUGH * period) seen.exceptions++;
    if (++seen.frames * period < this.watch) return false;

    this.seen = { frames: 0, exceptions: 0 };
    if (seen.exceptions > EXCEPTIONS * seen.frames) return false;
    this.periods--;
    return (this.hasShrunk = true);
  }
}
