/**
 * The `anc` pad's packets, from their arrival until each has its frame.
 *
 * The pad is sparse, so its own timestamps prove no step. A packet goes with the period that has
 * its input time, in the order of arrival, which tells apart the times that a step back repeats.
 */
import type { AncPacket } from '../st2038/packet.js';
import { MILLISECOND } from '../time.js';
import type { Period } from './side-stream.js';
import type { TrackParts } from './timeline/placer.js';
import { LONGEST_OVERLAP } from './timeline/timeline.js';
import { REACH } from './timeline/verdict.js';
import type { VideoTrack } from './video-track.js';

/** Packets held for periods still to come, before upstream has to wait. */
export const HELD = 4096;

/** Timestamps this close were meant to be the same. */
const SAME = MILLISECOND / 10;

/** An opened period, and the timestamp of its frame once that is known. */
export interface Home {
  readonly period: Period;
  frameTime?: number | undefined;
}

interface Pending {
  readonly time: number;
  readonly packets: readonly AncPacket[];
  /** The position at which it was first found to have no frame. */
  homelessSince?: number;
}

/** The last buffer that was given a period, and whether it had the timestamp of the frame there. */
const NOTHING_SETTLED = { time: -Infinity, position: -Infinity, exact: false };

function isSame(time: number, other: number | undefined): boolean {
  return Math.abs(time - (other ?? NaN)) < SAME;
}

/** A time belongs to a period from a quarter before it, which takes in jitter and a second field. */
function periodsFrom(
  { inputTime, duration }: Pick<Period, 'inputTime' | 'duration'>,
  time: number,
): number {
  return Math.floor((time - inputTime) / duration + 0.25);
}

export class AncTrack {
  /** `stalled`: not worth waiting for, until it delivers again. */
  flow: 'flowing' | 'stalled' | 'ended' = 'ended';

  private readonly pending: Pending[] = [];
  private held = 0;
  /** The pad has nothing more before this input time. */
  private seenUntil = -Infinity;
  private previous = NOTHING_SETTLED;
  /** What is added to its timestamps while they are no frame's. */
  private detachment: number | undefined;

  constructor(
    private readonly parts: TrackParts,
    private readonly video: VideoTrack,
  ) {}

  get earliest(): number {
    const time = this.pending[0]?.time ?? Infinity;
    return time === -Infinity
      ? Infinity
      : this.parts.timeline.positionOf(time + (this.detachment ?? 0));
  }

  get empty(): boolean {
    return this.pending.length === 0;
  }

  get full(): boolean {
    return this.held >= HELD;
  }

  /** Packets without a time go with those before them, or with the first frame. */
  push(packets: readonly AncPacket[], time = this.seenUntil): void {
    if (packets.length > 0) this.pending.push({ time, packets });
    this.held += packets.length;
    this.skip(time);
  }

  skip(until: number): void {
    this.seenUntil = until;
    if (this.flow === 'stalled') this.flow = 'flowing';
  }

  /** Whether all has come for the next period: something later has, or something after a step back. */
  isReady(): boolean {
    const { timeline } = this.parts;
    const next = {
      inputTime: timeline.inputTimeAt(timeline.grid.nextPosition),
      duration: timeline.grid.period,
    };
    const isPast = (time: number): boolean => periodsFrom(next, time + (this.detachment ?? 0)) > 0;
    if (this.flow !== 'flowing' || this.full || isPast(this.seenUntil)) return true;
    return this.pending.some(({ time }, n) => time < (this.pending[n - 1]?.time ?? -Infinity));
  }

  /** Gives the packets that belong to these periods, which are the last ones opened. */
  take<H extends Home>(homes: readonly H[]): Map<H, AncPacket[]> {
    const taken = new Map<H, AncPacket[]>();
    for (let head, home; (head = this.pending[0]) && (home = this.homeOf(head, homes));) {
      taken.set(home, [...(taken.get(home) ?? []), ...head.packets]);
      this.held -= head.packets.length;
      this.pending.shift();
    }
    return taken;
  }

  clear(): void {
    this.pending.length = this.held = 0;
    this.seenUntil = -Infinity;
    this.flow = 'flowing';
    this.unplace();
  }

  unplace(): void {
    this.previous = NOTHING_SETTLED;
    this.detachment = undefined;
  }

  private homeOf<H extends Home>(head: Pending, all: readonly H[]): H | undefined {
    const { previous } = this;
    const { host, timeline } = this.parts;
    // If it is the video that has lost touch, the data still keeps the time of the other pads.
    const detachment = this.detachment ?? (-timeline.video.detachment || undefined);
    const homes = all.filter(({ period }) => period.position >= previous.position);
    const newest = homes.at(-1);
    if (!newest) return undefined;
    if (head.time === -Infinity) return homes[0];

    const matching = (time: number): H | undefined =>
      homes.findLast(({ frameTime }) => isSame(time, frameTime)) ??
      homes.findLast(({ period }) => periodsFrom(period, time) === 0);
    const ahead = (time: number): number =>
      periodsFrom(newest.period, time) * newest.period.duration;

    const match = matching(head.time);
    if (this.awaitsFrame(head.time, match, newest)) return undefined;
    if (match) return this.settle(head, match, undefined);
    // A backlog whose end is at the present is just late.
    const isNear = (time: number): boolean =>
      Math.abs(ahead(time)) < LONGEST_OVERLAP + timeline.latency;
    const inTouch = isNear(head.time) || (ahead(head.time) < 0 && isNear(this.seenUntil));
    if (!inTouch && detachment !== undefined) {
      const time = head.time + detachment;
      const home = matching(time);
      if (home) return this.settle(head, home, detachment);
      if (ahead(time) > 0 && ahead(time) < LONGEST_OVERLAP) return undefined;
    }

    // The next buffer goes on from the one before this, so this one is a stray.
    const following = this.pending[1]?.time ?? NaN;
    const afterPrevious = homes.find(({ period }) => period.position > previous.position);
    if (following >= previous.time && (head.time > following || head.time < previous.time)) {
      if (afterPrevious) this.parts.corrections.note('anc-moved', head.packets.length);
      return afterPrevious;
    }

    if (ahead(head.time) > 0 && (inTouch || !host.live || head.time < host.now)) return undefined;

    // The video may be about to take the same step.
    const since = (head.homelessSince ??= newest.period.position);
    const passedOver = inTouch && head.time >= previous.time;
    if (!passedOver && newest.period.position - since < 2 * REACH) return undefined;
    const nearest = all.findLast(({ period }) => periodsFrom(period, head.time) >= 0);
    if (inTouch) return this.settle(head, nearest ?? homes[0] ?? newest, undefined);
    const home = homes.find(({ period }) => period.position >= since) ?? newest;
    return this.settle(head, home, home.period.inputTime - head.time);
  }

  /** Whether a frame with this very timestamp is likely to get a period soon. */
  private awaitsFrame(time: number, match: Home | undefined, newest: Home): boolean {
    const { previous } = this;
    if (isSame(time, match?.frameTime)) return false;
    if (this.video.holds((other) => isSame(time, other))) return true;

    const fields = (2 * (time - previous.time)) / newest.period.duration;
    const sameFrame = Math.abs(fields) < 0.1 || Math.abs(fields - 1) < 0.1;
    const undecided = match ? match === newest : newest.period.position === previous.position;
    return previous.exact && !sameFrame && undecided;
  }

  private settle<H extends Home>(
    { time, packets }: Pending,
    home: H,
    detachment: number | undefined,
  ): H {
    this.previous = { time, position: home.period.position, exact: isSame(time, home.frameTime) };
    this.detachment = detachment;
    if (detachment !== undefined && detachment !== -this.parts.timeline.video.detachment)
      this.parts.corrections.note('anc-moved', packets.length);
    return home;
  }
}
