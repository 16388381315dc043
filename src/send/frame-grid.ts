/** The sender's time, cut into numbered frame periods. Video, audio and data all hang on these. */
import { SAMPLE_RATE } from '../st302/payload.js';
import { clamp, MICROSECOND, periodOf, type Fraction } from '../time.js';

/** The grid follows a source that is up to this much off its nominal rate. */
export const MAX_DRIFT = 1e-3;

export interface Period {
  readonly time: number;
  readonly duration: number;
  readonly pts: number;
  /** The audio samples that belong to it. */
  readonly firstSample: number;
  readonly endSample: number;
}

export class FrameGrid {
  readonly period: number;
  /** The first period that has not been opened. */
  next = 0;

  private anchorIndex = 0;

  constructor(
    readonly rate: Fraction,
    private anchorTime: number,
    private readonly firstSample = 0,
  ) {
    this.period = periodOf(rate);
  }

  get nextTime(): number {
    return this.timeOf(this.next);
  }

  timeOf(index: number): number {
    return this.anchorTime + (index - this.anchorIndex) * this.period;
  }

  indexAt(time: number): number {
    return this.anchorIndex + Math.round((time - this.anchorTime) / this.period);
  }

  /** Rounding the running total gives the 1602/1601 and 801/800 cadences. */
  sampleOf(index: number): number {
    return this.firstSample + Math.round(this.exactSampleOf(index));
  }

  /** Where on the grid's count of samples a timestamp falls. */
  sampleAt(time: number): number {
    const index = this.anchorIndex + (time - this.anchorTime) / this.period;
    return this.firstSample + this.exactSampleOf(index);
  }

  /**
   * Pulls the grid towards a source that says period `index` began at `time`. Jitter averages
   * out and drift is followed, so audio stays tied to the count of frames and never needs a
   * sample added or dropped.
   */
  steer(index: number, time: number): void {
    const error = time - this.timeOf(index);
    if (Math.abs(error) < MICROSECOND || Math.abs(error) > 2 * this.period) return;
    const most = MAX_DRIFT * this.period;
    this.anchorTime = this.timeOf(index) + clamp(error / 16, -most, most);
    this.anchorIndex = index;
  }

  private exactSampleOf(index: number): number {
    return (index * SAMPLE_RATE * this.rate.denominator) / this.rate.numerator;
  }
}
