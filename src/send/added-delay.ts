/** With `low-latency`: tells when a delay that was added for late input is no longer needed. */
import { clamp, SECOND } from '../time.js';

/** Of a period: how late a frame may be, and still be made up for on the wire. */
const LEEWAY = 0.15;

/** The share of frames that may be later, since any machine stalls now and then. */
const EXCEPTIONS = 0.1;

export class AddedDelay {
  private periods = 0;
  /** How long frames are watched. It doubles whenever delay that was taken out is needed again. */
  private watch = SECOND / 2;
  private readonly spares: number[] = [];
  private hasShrunk = false;

  add(periods: number): void {
    this.periods += periods;
    if (this.hasShrunk) this.watch = Math.min(2 * this.watch, 600 * SECOND);
    this.hasShrunk = false;
    this.spares.length = 0;
  }

  /** Takes how long a frame has come before it must leave. Returns the periods to take out now. */
  shrink(spare: number, period: number): number {
    if (this.periods === 0 || this.spares.push(spare) * period < this.watch) return 0;
    const sorted = this.spares.splice(0).sort((a, b) => a - b);
    const usual = sorted[Math.floor(EXCEPTIONS * sorted.length)] ?? 0;
    const surplus = clamp(Math.floor(usual / period + LEEWAY), 0, this.periods);
    this.periods -= surplus;
    this.hasShrunk ||= surplus > 0;
    return surplus;
  }
}
