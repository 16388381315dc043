/** What a live sender does with frames that miss their presentation time. */
import type { Host } from '../host/processor.js';
import { MILLISECOND, SECOND } from '../time.js';

/** Up to this, a late frame is worth more than a dropped one. */
const TOLERATED = 100 * MILLISECOND;

/** Lateness that lasts this long is the source's nature, and no passing backlog. */
const LASTING = SECOND;

export type Verdict = 'on-time' | 'late' | 'drop' | 'allow-for-it';

export class Lateness {
  private since: number | undefined;
  private dropping = false;

  constructor(private readonly host: Host) {}

  /** `excess` is how long after its PTS the frame's last packet would leave. */
  judge(excess: number): Verdict {
    if (excess <= 0) {
      this.since = undefined;
      this.dropping = false;
      return 'on-time';
    }

    // A backlog only drains at the multiplex's slight headroom, so once dropping, clear all of it.
    this.dropping ||= excess > TOLERATED;
    this.since ??= this.host.now;
    if (this.host.now - this.since < LASTING) return this.dropping ? 'drop' : 'late';

    this.host.warn(
      'late',
      `Frames leave ${Math.ceil(excess / MILLISECOND)} ms after their presentation time, because they ` +
        'arrive later than upstream says they will. Raise `latency` by that much.',
    );
    if (!this.dropping) return 'late';
    this.judge(0);
    return 'allow-for-it';
  }
}
