/** Opens the frame periods one by one, and gives each its PTS and its samples. */
import { PTS_TICK } from '../mpegts/packet.js';
import { MILLISECOND } from '../time.js';
import type { SenderSettings } from './sender-definition.js';
import type { Period, SideStream } from './side-stream.js';
import type { Timeline } from './timeline/timeline.js';

/** A frame that is late, but still worth sending, is among this many. */
const REMEMBERED = 64;

export class Periods {
  /** From a period's start to its PTS, in ticks. It only grows, so that no PTS goes back. */
  private delay = 0;
  private readonly opened: Period[] = [];

  constructor(
    private readonly timeline: Timeline,
    private readonly sideStreams: readonly SideStream[],
    private readonly settings: Pick<SenderSettings, 'pts-delay' | 'low-latency'>,
  ) {}

  get ptsDelay(): number {
    return this.delay * PTS_TICK;
  }

  open(): Period {
    const { timeline } = this;
    const period = this.periodAt(timeline.grid.next++);
    if (this.opened.push(period) > REMEMBERED) this.opened.shift();
    for (const sideStream of this.sideStreams) sideStream.open(period);
    timeline.steer(period.position);
    return period;
  }

  /** The period of this number, which is opened if it is the next. */
  at(index: number): Period {
    const { next } = this.timeline.grid;
    return index === next ? this.open() : (this.opened.at(index - next) ?? this.periodAt(index));
  }

  /** Call when the timeline has a new grid. If it `continues` the last, so does the sound. */
  begin(continues: boolean): void {
    const { grid } = this.timeline;
    this.opened.length = 0;
    // A frame takes a period to send, and its audio may only be complete a period later.
    const automatic = (this.settings['low-latency'] ? 1 : 2) * grid.period + 2 * MILLISECOND;
    const needed = this.settings['pts-delay'] * MILLISECOND || automatic;
    if (!continues) this.delay = Math.max(this.delay, Math.ceil(needed / PTS_TICK));

    while (this.ptsDelay < needed - PTS_TICK) {
      const skipped = this.periodAt(grid.next);
      for (const sideStream of this.sideStreams) sideStream.bridge?.(skipped);
      this.delay += Math.round(grid.period / PTS_TICK);
    }
  }

  private periodAt(index: number): Period {
    const { timeline } = this;
    const { grid } = timeline;
    const position = grid.positionOf(index);
    return {
      position,
      inputTime: timeline.inputTimeAt(position),
      duration: grid.period,
      // At 59.94 Hz every other period starts exactly on a tick, where rounding must not waver.
      pts: Math.floor(position / PTS_TICK + 0.01) + this.delay,
      firstSample: grid.sampleOf(index),
      endSample: grid.sampleOf(index + 1),
    };
  }
}
