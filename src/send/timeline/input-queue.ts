/**
 * The buffers of one video or audio pad that wait for their place on the timeline.
 *
 * A buffer is expected straight after the one before it. How far its timestamp is from that is its
 * *deviation*: nothing for a steady source, the same for all that follow a step, and its own for a
 * stray.
 */
import { MILLISECOND } from '../../time.js';
import { SAMPLES, type Scale } from './frame-grid.js';

/** A smaller deviation is taken for jitter or drift, even from a steady source. */
export const SMALLEST_STEP = 2.5 * MILLISECOND;

/** Timestamps that stand still for this many buffers say nothing. */
const FROZEN = 8;

export interface Input<Item> {
  readonly item: Item;
  time: number;
  /** In the queue's units: one frame, or so many samples. */
  readonly count: number;
  readonly duration: number;
  readonly arrival: number;
  /** Upstream says that it does not follow the one before. */
  readonly discont: boolean;
}

/** A buffer as evidence: where it goes if it just follows on, and what its timestamp says to that. */
export interface Sighting {
  readonly position: number;
  readonly duration: number;
  readonly deviation: number;
}

export interface SharedStep {
  readonly position: number;
  readonly size: number;
  /** How much of the timeline was left empty for it. */
  readonly gap: number;
}

export class InputQueue<Item = unknown> {
  readonly waiting: Input<Item>[] = [];
  scale: Scale = SAMPLES;
  /** Where on the scale the next buffer goes if it follows on. Undefined before the first. */
  next: number | undefined;
  /** What takes this pad's latest timestamps to where their buffers went. */
  offset = 0;
  /** What is added to its timestamps since they lost touch with the other pads'. */
  detachment = 0;
  /** The mean size of its harmless deviations. */
  jitter = 0;
  /** How long before its position the last regular buffer arrived. */
  earliness = 0;
  /** Live buffers that could not wait for a verdict, and followed on meanwhile. */
  doubts: Sighting[] = [];
  /** How far the mapping has moved to suit the video's phase, and this pad has yet to follow. */
  displacement = 0;
  /** Its last step that the other pads took too. */
  sharedStep: SharedStep | undefined;

  /** `stalled`: not worth waiting for, until it delivers again. */
  flow: 'flowing' | 'stalled' | 'ended' = 'flowing';
  /** Upstream has said that nothing comes before this input time. */
  silentUntil = -Infinity;
  /** The input time at which the last buffer ends. */
  endTime: number | undefined;

  private lastTime: number | undefined;
  private repeats = 0;

  constructor(readonly pad: string) {}

  /** Where the next buffer goes if it follows on. */
  get position(): number {
    return this.next === undefined ? -Infinity : this.scale.positionOf(this.next);
  }

  /** Whether its last buffer has been placed. */
  get exhausted(): boolean {
    return this.flow === 'ended' && this.waiting.length === 0;
  }

  /** The least deviation that is more than its jitter. */
  get threshold(): number {
    return SMALLEST_STEP + 4 * this.jitter;
  }

  /** Whether this timestamp of the next buffer is worth going by. */
  trusts(time: number | undefined): time is number {
    this.repeats = time === this.lastTime ? this.repeats + 1 : 0;
    this.lastTime = time;
    return time !== undefined && this.repeats < FROZEN;
  }

  push(input: Input<Item>): void {
    this.waiting.push(input);
    this.endTime = input.time + input.duration;
    this.silentUntil = -Infinity;
    if (this.flow === 'stalled') this.flow = 'flowing';
  }

  skip(until: number): void {
    this.silentUntil = until;
    if (this.flow === 'stalled') this.flow = 'flowing';
  }

  deviationOf({ time }: Input<Item>): number {
    return time + this.offset - this.position;
  }

  /** The buffers in doubt, then those that wait. */
  *sightings(): Generator<Sighting> {
    yield* this.doubts;
    let { position } = this;
    for (const { time, duration } of this.waiting) {
      yield { position, duration, deviation: time + this.offset - position };
      position += duration;
    }
  }

  /** One wild deviation must not make the next ones look harmless. */
  noteJitter(deviation: number): void {
    this.jitter += (Math.min(Math.abs(deviation), 2 * this.threshold) - this.jitter) / 8;
  }

  /** What comes next goes this many units later. */
  move(count: number): void {
    if (this.next === undefined) return;
    this.next += count;
    this.offset += count * this.scale.period;
    this.earliness += count * this.scale.period;
    this.doubts = [];
  }

  /** Returns the items that were waiting. What comes next is placed as a first buffer. */
  clear(): Item[] {
    this.next = this.endTime = this.lastTime = this.sharedStep = undefined;
    this.detachment = this.displacement = this.jitter = 0;
    this.silentUntil = -Infinity;
    this.doubts = [];
    return this.waiting.splice(0).map(({ item }) => item);
  }
}
