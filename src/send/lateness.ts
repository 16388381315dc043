/** Tells live input that was held up, and will catch up, from input that will stay late. */
import type { Host } from '../host/processor.js';
import { MILLISECOND, SECOND } from '../time.js';
import type { Corrections } from './corrections.js';

/** Up to this, late input is worth more than dropped input. */
export const TOLERATED = 100 * MILLISECOND;

/** A backlog that shrinks by less than this is not catching up. */
const PROGRESS = 50 * MILLISECOND;

/** How long frames are dropped before the timeline makes room for them. */
const LASTING = 250 * MILLISECOND;

/** A run of late input. */
export class LateSpell {
  private start: { time: number; lateness: number } | undefined;

  constructor(private readonly host: Host) {}

  /** Returns for how long input has now been about this late, or later. */
  extend(lateness: number): number {
    if (!this.start || lateness < this.start.lateness - PROGRESS)
      this.start = { time: this.host.now, lateness };
    return this.host.now - this.start.time;
  }

  end(): void {
    this.start = undefined;
  }
}

export class FrameLateness {
  private state: 'on-time' | 'late' | 'dropping' = 'on-time';
  private readonly spell: LateSpell;

  /** A sender that is `hasty` allows no latency of upstream's, so lasting lateness is its own doing. */
  constructor(
    host: Host,
    private readonly corrections: Corrections,
    private readonly hasty: boolean,
  ) {
    this.spell = new LateSpell(host);
  }

  /** `excess` is how long after its PTS the frame's last packet would leave. */
  judge(excess: number): 'send' | 'drop' | 'delay-all' {
    const { corrections, spell, state } = this;
    if (excess <= 0) {
      if (state === 'dropping') corrections.warn('frames-dropped');
      this.reset();
      return 'send';
    }

    if (excess <= TOLERATED && state !== 'dropping') {
      this.state = 'late';
      corrections.counts['frames-late']++;
      if (spell.extend(excess) < SECOND) return 'send';
      if (this.hasty) return this.delayAll();
      corrections.warn('frames-late', excess);
      return 'send';
    }

    // A backlog only drains at the multiplex's slight headroom, so once dropping, clear all of it.
    if (state === 'late') spell.end();
    this.state = 'dropping';
    if (spell.extend(excess) < LASTING) {
      corrections.counts['frames-dropped']++;
      return 'drop';
    }
    return this.delayAll();
  }

  private delayAll(): 'delay-all' {
    this.reset();
    return 'delay-all';
  }

  private reset(): void {
    this.state = 'on-time';
    this.spell.end();
  }
}
