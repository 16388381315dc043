/** The output's frame periods, numbered from the first. */
import { periodOf, type Fraction } from '../time.js';

/** One period of the output, in running time. */
export interface Slot {
  readonly time: number;
  readonly duration: number;
}

export class Grid {
  readonly period: number;
  /** The first period that has not been given. */
  next = 0;

  private readonly origin: number;

  /**
   * Periods start on whole multiples of their length on the clock itself. DeckLink's sink moves
   * every frame back to such a time from GStreamer 1.26 on, but not its sound.
   */
  constructor(rate: Fraction, notBefore: number, baseTime: number) {
    this.period = periodOf(rate);
    const whole = Math.floor(this.period);
    this.origin = Math.ceil((baseTime + notBefore) / whole) * whole - baseTime;
  }

  get nextSlot(): Slot {
    return { time: this.timeOf(this.next), duration: this.period };
  }

  timeOf(index: number): number {
    return this.origin + index * this.period;
  }

  /** The first period that starts at this time or later. */
  firstFrom(time: number): number {
    return Math.ceil((time - this.origin) / this.period);
  }
}
