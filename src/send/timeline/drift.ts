/** Errors that are too small for a step, and only show over time. */
import { MILLISECOND } from '../../time.js';

/** The wire follows a live source that is up to this much off its nominal rate. */
export const MAX_DRIFT = 1e-3;

/** Measurements are judged in spans of at least this long, and this many. */
const SPAN = 300 * MILLISECOND;
const FEWEST = 5;

/** Sound may be this far from its picture. Files that keep whole milliseconds need as much. */
export const SYNC_TOLERANCE = 0.75 * MILLISECOND;

/** Sound that is known to drift is kept this close, so that its corrections stay small. */
const DRIFT_TOLERANCE = 0.1 * MILLISECOND;

interface Span {
  readonly mean: number;
  /** A mean up to this size may be chance. */
  readonly uncertainty: number;
  /** Whether the errors rise or fall faster than any two clocks drift apart. */
  readonly racing: boolean;
}

class Spans {
  private errors: number[] = [];
  private start = 0;

  /** Returns the span that this measurement completes, if it does. */
  add(position: number, error: number): Span | undefined {
    const { errors } = this;
    if (errors.push(error) === 1) this.start = position;
    if (errors.length < FEWEST || position - this.start < SPAN) return undefined;
    this.clear();

    const count = errors.length;
    const mean = errors.reduce((sum, value) => sum + value) / count;
    const variance = errors.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (count - 1);
    const rise = error - (errors[0] ?? 0);
    const roughness = errors.reduce(
      (sum, value, n) => sum + (n && Math.abs(value - (errors[n - 1] ?? 0) - rise / (count - 1))),
      0,
    );
    return {
      mean,
      uncertainty: 5 * Math.sqrt(variance / count),
      racing: Math.abs(rise) > 2 * MAX_DRIFT * (position - this.start) + (4 * roughness) / count,
    };
  }

  clear(): void {
    this.errors = [];
  }
}

/** How the source's clock runs against the nominal rate. */
export class ClockDrift extends Spans {
  /** Returns by how much to follow the source now. One at the wrong frame rate is not followed. */
  measure(position: number, error: number): number {
    const span = this.add(position, error);
    if (!span || span.racing) return 0;
    return Math.abs(span.mean) > span.uncertainty ? span.mean : span.mean / 4;
  }
}

/** How one audio pad runs against the picture. */
export class SyncDrift extends Spans {
  /** The direction of the last span's error, and of the last correction. */
  private suspected = 0;
  private corrected = 0;
  private unlocked = false;

  /** Returns how much later the sound should go, once two spans in a row agree on that. */
  measure(position: number, error: number): number {
    const span = this.add(position, error);
    if (!span) return 0;

    const tolerance = this.unlocked ? DRIFT_TOLERANCE : SYNC_TOLERANCE;
    const sign = Math.abs(span.mean) > tolerance + span.uncertainty ? Math.sign(span.mean) : 0;
    const drifting = this.unlocked && sign === this.corrected && Math.abs(span.mean) < MILLISECOND;
    const agreed = sign !== 0 && (sign === this.suspected || drifting);
    this.suspected = agreed ? 0 : sign;
    if (!agreed) return 0;

    this.unlocked = sign === this.corrected;
    this.corrected = sign;
    return span.mean;
  }

  /** The sound has been moved, so what was measured no longer holds. */
  restart(): void {
    this.clear();
    this.suspected = 0;
  }
}
