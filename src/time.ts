/**
 * Times are nanoseconds in a double. Nothing relies on their being whole: after a year on air they
 * still resolve 4 ns.
 */
export const MICROSECOND = 1e3;
export const MILLISECOND = 1e6;
export const SECOND = 1e9;

export interface Fraction {
  readonly numerator: number;
  readonly denominator: number;
}

/** How long one frame lasts at this rate. */
export function periodOf(rate: Fraction): number {
  return (SECOND * rate.denominator) / rate.numerator;
}

/** The whole rate that names this one: 60 for 60000/1001. */
export function nominalRate(rate: Fraction): number {
  return Math.round(rate.numerator / rate.denominator);
}

/** As people write it: "50", "59.94". */
export function formatRate(rate: Fraction): string {
  return String(Number((rate.numerator / rate.denominator).toFixed(2)));
}

/** The number congruent to `value`, modulo `range`, that is nearest to `near`. */
export function unwrap(value: number, range: number, near: number): number {
  return value + Math.round((near - value) / range) * range;
}

/** The remainder that is never negative. */
export function wrap(value: number, range: number): number {
  return value - Math.floor(value / range) * range;
}

export function clamp(value: number, least: number, most: number): number {
  return Math.min(Math.max(value, least), most);
}
