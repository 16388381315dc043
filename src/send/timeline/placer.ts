/**
 * Gives each frame and audio buffer its place on the timeline.
 *
 * A buffer follows on from the one before unless there is proof of a step. A step that the pads
 * share moves the mapping, and loses nothing. A pad that steps alone goes where the mapping says,
 * which leaves a gap or an overlap.
 */
import type { Host } from '../../host/processor.js';
import { MILLISECOND, SECOND } from '../../time.js';
import type { Corrections } from '../corrections.js';
import { ClockDrift, SYNC_TOLERANCE } from './drift.js';
import { SMALLEST_STEP, type Input, type InputQueue, type Sighting } from './input-queue.js';
import { BUFFERS_AT_START, mendFirstTime } from './start.js';
import { LONGEST_OVERLAP, type Timeline } from './timeline.js';
import {
  arrivalConfirms,
  commonPart,
  isSteady,
  judge,
  REACH,
  steppedNear,
  type Hearing,
  type Verdict,
} from './verdict.js';

/** How long input that is not live may stall before the rest goes on without it. */
export const PATIENCE = 250 * MILLISECOND;

/** Sound that is gone without is lost, and a decoder on a busy machine may well take this long. */
export const AUDIO_PATIENCE = SECOND;

/** A stored frame that is out of line waits this long for the next, as nothing can go on without. */
const FRAME_PATIENCE = 5 * SECOND;

/** A stored pad that steps further ahead on its own has lost touch with the others. */
const LONGEST_HOLE = 60 * SECOND;

/** Pads that have lost touch are together again once their timestamps are this close. */
const REJOINING = 500 * MILLISECOND;

export interface Placed<Item> {
  readonly item: Item;
  /** On its queue's scale. After a step back, an earlier buffer may be there already. */
  readonly index: number;
  /** How many units were left empty before it; negative for an overlap. */
  readonly gap: number;
  /** Its timestamp was in line, so it can be measured by. */
  readonly regular: boolean;
}

/** Why nothing was placed: the verdict is open, or nothing belongs before the position asked for. */
export type Unplaced = 'open' | 'later';

/** What each pad's track works with. */
export interface TrackParts {
  readonly host: Host;
  readonly timeline: Timeline;
  readonly placer: Placer;
  readonly corrections: Corrections;
}

export class Placer {
  /** More frames are wanted than the next: for a verdict, or to get at the sound behind them. */
  hungry = false;

  private readonly clockDrift = new ClockDrift();
  private lastInput = 0;

  constructor(
    private readonly host: Host,
    private readonly timeline: Timeline,
    private readonly corrections: Corrections,
  ) {}

  /** Some pad has delivered. */
  noteInput(): void {
    this.lastInput = this.host.now;
  }

  /** Places the queue's first buffer, `head`, unless it belongs after the position `until`. */
  place<Item>(queue: InputQueue<Item>, head: Input<Item>, until: number): Placed<Item> | Unplaced {
    if (queue.next === undefined) return this.placeFirst(queue, head, until);

    const deviation = queue.deviationOf(head);
    if (Math.abs(deviation) < queue.threshold) {
      this.noteStray(queue, queue.doubts[0]?.deviation ?? 0);
      return this.placeRegular(queue, head, deviation);
    }

    const at = { position: queue.position, duration: head.duration, deviation };
    const confirmed = this.isConfirmed(queue, head);
    if (confirmed && at.position + deviation > until) return 'later';
    const deadline = this.deadlineOf(queue, at.position + (confirmed ? deviation : 0));
    const overdue = this.timeline.draining || this.host.now >= deadline;

    const verdict = this.verdictOn(queue, head, at, { overdue, confirmed });
    if (verdict.kind === 'open') {
      if (overdue) return this.placeInDoubt(queue, head, at);
      this.hungry = true;
      this.host.wakeAt(deadline);
      return 'open';
    }
    if (verdict.kind === 'stray') {
      this.noteStray(queue, deviation);
      queue.noteJitter(deviation);
      return this.take(queue, head, 0, false);
    }
    if (verdict.kind === 'lone' || this.rejoins(queue, verdict.step))
      return this.take(queue, head, this.stepAlone(queue, verdict.step));
    return this.placeAfterSharedStep(queue, head, at, verdict.step, until);
  }

  /**
   * Moves a pad to where the mapping says. `gaps` are the likely sizes of the move: one that fits
   * is more exact than timestamps that jitter. Returns the units moved.
   */
  realign(queue: InputQueue, gaps: readonly number[] = [], slack = 2 * SYNC_TOLERANCE): number {
    const { timeline } = this;
    if (!this.isWithinReach(queue, timeline.errorOf(queue))) this.detach(queue);

    const error = timeline.errorOf(queue);
    const tolerance = slack + 4 * (queue.jitter + timeline.video.jitter);
    const likely = queue === timeline.video ? [] : gaps;
    const shift = likely.find((gap) => Math.abs(gap - error) < tolerance) ?? error;
    // A frame halfway between two periods leaves the later one to the frame that belongs there.
    const count = Math.ceil(shift / queue.scale.period - 0.5 - 1e-4) + 0;
    queue.move(count);
    return count;
  }

  /** From now on, the pad's timestamps count only among themselves, or with another such pad's. */
  detach(queue: InputQueue): void {
    const { timeline } = this;
    const error = timeline.errorOf(queue) - queue.detachment;
    const behind = this.host.live ? timeline.grid.nextPosition - queue.position : 0;
    const place = behind > REACH ? behind : 0;
    const others = timeline.queues.filter((other) => other.detachment !== queue.detachment);
    const fellow = others.find(
      ({ detachment }) => Math.abs(error + detachment - place) < REJOINING,
    );
    queue.detachment = fellow?.detachment ?? place - error;
    if (!fellow) this.corrections.note('pads-detached', 1, queue.pad);
  }

  /** The pad that the mapping follows: the video, or without that the first audio. */
  leaderFor(queue: InputQueue): InputQueue {
    const isThere = (other: InputQueue): boolean =>
      other.next !== undefined &&
      (other.waiting.length > 0 || other.position > queue.position - 2 * REACH);
    return this.timeline.queues.find((other) => other === queue || isThere(other)) ?? queue;
  }

  /** Stored input has no time of arrival, but a pad that was gone without comes back at the present. */
  private isConfirmed(queue: InputQueue, head: Input<unknown>): boolean {
    if (this.host.live) return arrivalConfirms(queue, head);
    const { nextPosition, period } = this.timeline.grid;
    const place = queue.position + queue.deviationOf(head);
    return queue.position < nextPosition - period && Math.abs(place - nextPosition) <= period;
  }

  private verdictOn(
    queue: InputQueue,
    head: Input<unknown>,
    at: Sighting,
    hearing: Pick<Hearing, 'overdue' | 'confirmed'>,
  ): Verdict {
    // A source that catches up steps back many times in a row.
    if (at.deviation < 0 && steppedNear(queue, at, at.deviation))
      return { kind: 'shared', step: at.deviation };

    const leader = this.leaderFor(queue);
    const witnesses =
      leader === queue ? this.timeline.queues.filter((other) => other !== queue) : [leader];
    return judge(queue, head, { ...hearing, live: this.timeline.clocked, witnesses });
  }

  private deadlineOf(queue: InputQueue, position: number): number {
    const { timeline } = this;
    const isVideo = queue === timeline.video;
    // A period's audio is not needed before its end.
    if (timeline.clocked)
      return timeline.deadlineOf(position + (isVideo ? 0 : timeline.grid.period));
    return this.lastInput + (isVideo && queue.waiting.length === 1 ? FRAME_PATIENCE : PATIENCE);
  }

  /** A live pad that begins far ahead of the others has to prove it. */
  private placeFirst<Item>(
    queue: InputQueue<Item>,
    head: Input<Item>,
    until: number,
  ): Placed<Item> | Unplaced {
    const { timeline } = this;
    const { nextPosition } = timeline.grid;
    const early = this.host.live && timeline.positionOf(head.time, queue) > until + REACH;
    if (early && queue.waiting.length < BUFFERS_AT_START) return 'later';
    if (early) mendFirstTime(queue, [timeline.inputTimeAt(nextPosition)], this.corrections);

    const position = timeline.positionOf(head.time, queue);
    queue.next = queue.scale.indexAt(early ? Math.min(position, nextPosition) : position);
    queue.offset = queue.position - head.time;
    queue.earliness = queue.position - head.arrival;
    if (early) this.realign(queue);
    return this.take(queue, head, 0);
  }

  private placeRegular<Item>(
    queue: InputQueue<Item>,
    head: Input<Item>,
    deviation: number,
  ): Placed<Item> {
    const { timeline } = this;
    queue.noteJitter(deviation);
    queue.offset -= deviation;
    queue.earliness = queue.position - head.arrival;
    const { displacement } = queue;
    queue.displacement = 0;
    if (this.leaderFor(queue) !== queue) {
      const displaced = Math.abs(displacement) >= SMALLEST_STEP;
      return this.take(queue, head, displaced ? this.realign(queue, [displacement], 0) : 0);
    }

    timeline.followDrift(this.clockDrift.measure(queue.position, timeline.errorOf(queue)));
    if (Math.abs(timeline.errorOf(queue)) < queue.threshold) return this.take(queue, head, 0);

    // However fast the pads run off their rates together, they stay whole.
    const abreast = timeline.queues.filter((other) => other.position > queue.position - REACH);
    if (abreast.length > 1)
      timeline.followDrift(commonPart(abreast.map((other) => timeline.errorOf(other))));

    const slack = head.duration / 2 + Math.min(2 * queue.jitter, head.duration / 4);
    const offRate = queue === timeline.video && Math.abs(timeline.errorOf(queue)) >= slack;
    return this.take(queue, head, offRate ? this.realign(queue) : 0);
  }

  private placeInDoubt<Item>(
    queue: InputQueue<Item>,
    head: Input<Item>,
    at: Sighting,
  ): Placed<Item> {
    const doubts = [...queue.doubts, at];
    const placed = this.take(queue, head, 0, false);
    queue.doubts = doubts;
    return placed;
  }

  private placeAfterSharedStep<Item>(
    queue: InputQueue<Item>,
    head: Input<Item>,
    at: Sighting,
    step: number,
    until: number,
  ): Placed<Item> | Unplaced {
    const leader = this.leaderFor(queue);
    const size = step < 0 ? at.deviation : step;
    if (leader === queue) return this.take(queue, head, this.moveMapping(queue, head, size));

    // The leader says how long a gap is. Till then, sound waits for it, or follows on if none is due.
    const led = steppedNear(leader, queue.doubts[0] ?? at, step);
    if (step > 0 && !led) {
      const isGap = !this.host.live || arrivalConfirms(queue, head);
      if (!isGap || step < this.timeline.grid.period / 2) return this.placeInDoubt(queue, head, at);
      if (at.position + step > until) return 'later';
    }
    queue.offset -= size;
    queue.sharedStep = { position: at.position, size, gap: 0 };
    const gaps = [0, leader.sharedStep?.gap ?? 0, step];
    return this.take(queue, head, step > 0 ? this.realign(queue, gaps) : 0);
  }

  private stepAlone(queue: InputQueue, step: number): number {
    const { timeline } = this;
    const steady = isSteady(queue, step);
    queue.offset -= step;
    const count = this.realign(queue, [step]);
    if (queue !== timeline.video) return count;

    const error = timeline.errorOf(queue);
    if (steady) {
      // Frames that keep to a new phase take the mapping along, and with it the sound.
      timeline.followDrift(error);
      for (const audio of timeline.audio) audio.displacement -= error;
    } else if (count < 0) {
      // A surplus frame's timestamp is nothing to judge the next ones by.
      queue.offset += error;
    }
    return count;
  }

  /** Follows a step of the leader. Returns the units that it leaves empty. */
  private moveMapping(leader: InputQueue, head: Input<unknown>, size: number): number {
    const { timeline } = this;
    const { position, scale } = leader;
    const gap = size < 0 ? 0 : this.gapFor(leader, head, size);
    leader.offset -= size;
    leader.move(gap);
    leader.sharedStep = { position, size, gap: gap * scale.period };

    const error = timeline.errorOf(leader);
    timeline.offset -= error;
    this.clockDrift.clear();
    if (Math.abs(error) >= leader.threshold) this.corrections.note('timeline-steps', 1, size);

    const missedBy = this.host.now - timeline.deadlineOf(leader.position);
    if (timeline.clocked && size < 0 && missedBy > REACH) timeline.delayBy(missedBy);
    leader.earliness = leader.position - head.arrival;
    return gap;
  }

  /**
   * Stored input has the gap that its timestamps say. Live input has the one that really passed,
   * less any delay that was added before, and starts again in a period that it is in time for.
   */
  private gapFor(leader: InputQueue, head: Input<unknown>, step: number): number {
    const { timeline, host } = this;
    const { position, scale } = leader;
    if (!host.live) return Math.round(step / scale.period);

    const byArrival = head.arrival + leader.earliness - position;
    const passed = arrivalConfirms(leader, head) ? step : byArrival < REACH ? 0 : byArrival;
    const undelayed = timeline.positionOnWire(Math.max(head.time, timeline.present)) - position;
    const slack = Math.max(0, timeline.grid.period / 8 - timeline.latency / 2);
    const missedBy = head.arrival - timeline.deadlineOf(position) - slack;
    const periods = Math.round(Math.min(passed, undelayed) / scale.period);
    return Math.max(0, periods, Math.ceil(missedBy / scale.period));
  }

  private isWithinReach(queue: InputQueue, shift: number): boolean {
    const { host, timeline } = this;
    if (shift < -LONGEST_OVERLAP) return false;
    if (host.live) {
      const ahead = queue.position + shift - Math.max(queue.position, timeline.grid.nextPosition);
      return ahead < LONGEST_OVERLAP + host.upstreamLatency + timeline.latency;
    }
    const ahead = queue.position + shift - Math.max(...timeline.queues.map((q) => q.position));
    return (
      !this.rejoins(queue, shift) && (ahead < LONGEST_HOLE || queue.waiting[0]?.discont === true)
    );
  }

  /** Whether a pad's timestamps have gone where those of one that lost touch with it already are. */
  private rejoins(queue: InputQueue, shift: number): boolean {
    return this.timeline.queues.some(({ detachment }) => {
      const difference = queue.detachment - detachment;
      return difference !== 0 && Math.abs(shift - difference) < REJOINING;
    });
  }

  private noteStray(queue: InputQueue, deviation: number): void {
    if (Math.abs(deviation) >= Math.max(queue.threshold, this.timeline.grid.period / 2))
      this.corrections.note('timestamps-stray', 1, queue.pad, deviation);
  }

  private take<Item>(
    queue: InputQueue<Item>,
    head: Input<Item>,
    gap: number,
    regular = true,
  ): Placed<Item> {
    const index = queue.next ?? 0;
    queue.waiting.shift();
    queue.next = index + head.count;
    if (queue.doubts.length > 0) queue.doubts = [];
    if (gap !== 0 && queue === this.timeline.video) this.clockDrift.clear();
    return { item: head.item, index, gap, regular };
  }
}
