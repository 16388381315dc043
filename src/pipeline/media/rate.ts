/** The constant frame rate for a file, whose own may vary or go unstated. */
import { periodOf, SECOND, type Fraction } from '../../time.js';

/** The rates of SDI, in rising order. */
const USUAL: readonly Fraction[] = [24, 25, 30, 50, 60].flatMap((rate) => [
  ...(rate % 6 === 0 ? [{ numerator: 1000 * rate, denominator: 1001 }] : []),
  { numerator: rate, denominator: 1 },
]);

/** Both mappings can signal a whole rate, and a whole one divided by 1.001. */
function exact(declared: Fraction): Fraction | undefined {
  const perSecond = SECOND / periodOf(declared);
  const whole = Math.round(perSecond);
  const candidates = [
    { numerator: whole, denominator: 1 },
    { numerator: 1000 * whole, denominator: 1001 },
  ];
  if (whole < 1 || whole > 240) return undefined;
  return candidates.find((rate) => Math.abs(periodOf(rate) / periodOf(declared) - 1) < 1e-4);
}

/**
 * The declared rate, unless it is an average or the first frames come faster. Then it is the lowest
 * rate of SDI that drops none of them.
 */
export function constantRate(declared: Fraction | undefined, times: readonly number[]): Fraction {
  const intervals = times
    .slice(1)
    .map((time, n) => time - (times[n] ?? 0))
    .filter((interval) => interval > 0)
    .sort((a, b) => a - b);
  const typical = intervals[intervals.length >> 1] ?? Infinity;
  const stated = declared && exact(declared);
  // Some containers round their timestamps to a millisecond.
  const keepsUp = (period: number) => (rate: Fraction) => periodOf(rate) <= 1.05 * period;
  if (stated && keepsUp(typical)(stated)) return stated;

  const period = Math.min(typical, declared ? periodOf(declared) : Infinity);
  const distance = (rate: Fraction): number => Math.abs(periodOf(rate) - period);
  const [nearest] = USUAL.filter(keepsUp(period)).sort((a, b) => distance(a) - distance(b));
  if (period > SECOND / 20) return { numerator: 25, denominator: 1 };
  return nearest ?? { numerator: 60, denominator: 1 };
}
