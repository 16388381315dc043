/**
 * Chooses the output period of each frame. Frames take one period after another, so jitter moves
 * nothing. What drifts is the wait from when a frame is due to the start of its period:
 *
 *     repeat ◄─┼──────┼─────────────────────┼─► drop
 *            −0.3     0                   0.95 periods
 *
 * A slip moves the wait by one period, which leaves it a quarter of a period inside the other limit.
 */
import { clamp, SECOND } from '../time.js';
import type { Grid } from './grid.js';

/** In periods. */
const [LEAST_WAIT, MOST_WAIT] = [-0.3, 0.95];

/** In periods. A frame that comes this close to being late is repeated while there is still time. */
const LEAST_SPARE = 0.05;

/** A wait must be past a limit for this long, unless it is past it by a whole period. */
const PATIENCE = SECOND;

/** Delay that a late frame has added is kept this long, since the next may be as late. */
const WARINESS = 5 * SECOND;

/**
 * A stream often starts with a backlog, and has settled after so many frames that gain no time. The
 * more periods they are late by, the likelier it is that they will yet catch up.
 */
function framesToSettle(lateness: number): number {
  return lateness > 0.5 ? clamp(5 * lateness, 5, 15) : 2;
}

export interface Timing {
  /** When the frame would be played with no synchronizer: its time and upstream's latency. */
  readonly due: number;
  /** The earliest that it can be played, having come when it did. */
  readonly possible: number;
}

export type Placement =
  /** With `twice`, it takes the period after `index` too. */
  | { readonly index: number; readonly twice: boolean }
  /** The frame is left out: as a slip, or because the stream has not settled. */
  | 'drop'
  | 'unsettled'
  /** The stream could start with this frame, had its period not been given already. */
  | 'too soon';

export class Phase {
  private last: (Timing & { readonly index: number | undefined }) | undefined;
  private steadyFrames = 0;
  private leastLateness = Infinity;
  /** The last times at which the wait was not too short, and not too long. */
  private notShortAt = 0;
  private notLongAt = 0;

  constructor(private readonly grid: Grid) {}

  /** Whether frames are being placed. */
  get locked(): boolean {
    return this.last?.index !== undefined;
  }

  unlock(): void {
    this.last = undefined;
    this.leastLateness = Infinity;
  }

  /** How many periods after the last frame this one is. More than 1 means that some were lost. */
  stepsTo(due: number): number {
    return Math.max(1, Math.round((due - (this.last?.due ?? due)) / this.grid.period));
  }

  place(timing: Timing): Placement {
    const { grid, last } = this;
    if (last?.index === undefined) return this.lock(timing);

    const following = last.index + this.stepsTo(timing.due);
    const slip = this.slipFor(timing, following);
    const twice = slip === 1 && following >= grid.next;
    let index = twice ? following : following + slip;

    if (index < grid.next && this.waitOf(timing, grid.next) <= MOST_WAIT) {
      index = grid.next;
      this.notLongAt = timing.possible + WARINESS;
    }
    this.last = { ...timing, index: Math.max(twice ? index + 1 : index, grid.next - 1) };
    return index < grid.next ? 'drop' : { index, twice };
  }

  private lock(timing: Timing): Placement {
    const { grid, last } = this;
    const spacing = (timing.due - (last?.due ?? timing.due)) / grid.period;
    const lateness = Math.max(0, timing.possible - timing.due) / grid.period;
    const isSteady = spacing > 0.75 && spacing < 3.5 && lateness > this.leastLateness - 0.125;
    this.steadyFrames = isSteady ? this.steadyFrames + 1 : 0;
    this.leastLateness = Math.min(this.leastLateness, lateness);

    const index = this.bestFor(timing);
    const settled = this.steadyFrames >= framesToSettle(lateness);
    const locks = settled && index >= grid.next;
    this.last = { ...timing, index: locks ? index : undefined };
    this.notShortAt = this.notLongAt = timing.possible;
    if (locks) return { index, twice: false };
    return settled ? 'too soon' : 'unsettled';
  }

  /** By how many periods the frame must move from this one. */
  private slipFor(timing: Timing, index: number): number {
    const now = timing.possible;
    const short = LEAST_WAIT - (this.grid.timeOf(index) - timing.due) / this.grid.period;
    const long = this.waitOf(timing, index) - MOST_WAIT;
    if (short <= 0) this.notShortAt = now;
    if (long <= 0) this.notLongAt = Math.max(this.notLongAt, now);

    const isStep = Math.max(short, long) > 1;
    const spare = (this.grid.timeOf(index) - timing.possible) / this.grid.period;
    const isNearlyLate = spare >= 0 && spare < LEAST_SPARE;
    const hasDrifted = now - Math.min(this.notShortAt, this.notLongAt) >= PATIENCE;
    if (!isStep && !isNearlyLate && !hasDrifted) return 0;
    this.notShortAt = now;
    this.notLongAt = Math.max(this.notLongAt, isNearlyLate ? now + WARINESS : now);
    return isStep ? this.bestFor(timing) - index : long > 0 ? -1 : 1;
  }

  /** The wait counts from here. A frame that only just comes in time needs the hysteresis on top. */
  private readyAt({ due, possible }: Timing): number {
    return Math.max(due, possible - LEAST_WAIT * this.grid.period);
  }

  private waitOf(timing: Timing, index: number): number {
    return (this.grid.timeOf(index) - this.readyAt(timing)) / this.grid.period;
  }

  /** The wait starts on the short side, since a receiver's timestamps move back as it settles. */
  private bestFor({ due, possible }: Timing): number {
    const { period } = this.grid;
    const soonest = due + (LEAST_WAIT + LEAST_SPARE) * period;
    return this.grid.firstFrom(Math.max(soonest, possible + 3 * LEAST_SPARE * period));
  }
}
