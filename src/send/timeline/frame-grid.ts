/** The timeline, cut into numbered frame periods. Video, audio and data all hang on these. */
import { SAMPLE_DURATION, SAMPLE_RATE } from '../../st302/payload.js';
import { periodOf, type Fraction } from '../../time.js';

/** Whole units along the timeline. Counting them, not adding up durations, keeps months exact. */
export interface Scale {
  /** How long one lasts. */
  readonly period: number;
  positionOf(index: number): number;
  /** The nearest. */
  indexAt(position: number): number;
}

export const SAMPLES: Scale = {
  period: SAMPLE_DURATION,
  positionOf: (index) => index * SAMPLE_DURATION,
  indexAt: (position) => Math.round(position / SAMPLE_DURATION),
};

export class FrameGrid implements Scale {
  readonly period: number;
  /** The first period that has not been opened. */
  next = 0;

  /** Period 0 starts at `origin`, and with this sample. */
  constructor(
    readonly rate: Fraction,
    private readonly origin: number,
    private readonly firstSample = SAMPLES.indexAt(origin),
  ) {
    this.period = periodOf(rate);
  }

  get nextPosition(): number {
    return this.positionOf(this.next);
  }

  positionOf(index: number): number {
    return this.origin + index * this.period;
  }

  indexAt(position: number): number {
    return Math.round((position - this.origin) / this.period);
  }

  /** Rounding the running total gives the 1602/1601 and 801/800 cadences. */
  sampleOf(index: number): number {
    const { numerator, denominator } = this.rate;
    return this.firstSample + Math.round((index * SAMPLE_RATE * denominator) / numerator);
  }

  hasRate({ numerator, denominator }: Fraction): boolean {
    return numerator * this.rate.denominator === denominator * this.rate.numerator;
  }

  /** The grid at another rate that takes over from the next period on. */
  continuedAt(rate: Fraction): FrameGrid {
    return new FrameGrid(rate, this.nextPosition, this.sampleOf(this.next));
  }
}
