/** Where the timeline begins. */
import type { Host } from '../../host/processor.js';
import { SECOND } from '../../time.js';
import type { Corrections } from '../corrections.js';
import { FrameGrid } from './frame-grid.js';
import type { InputQueue } from './input-queue.js';
import { AUDIO_ONLY_RATE, LONGEST_OVERLAP, type Timeline } from './timeline.js';
import { REACH } from './verdict.js';

/** A longer stretch without any input is left out as a discontinuity. A shorter one is filled. */
export const LONGEST_GAP = 10 * SECOND;

/** It takes this many to prove a pad's first timestamp. */
export const BUFFERS_AT_START = 3;

function firstTimes(queues: readonly InputQueue[]): number[] {
  return queues.flatMap(({ waiting }) => waiting[0]?.time ?? []);
}

function startsDisagree(timeline: Timeline): boolean {
  const times = firstTimes(timeline.queues);
  return Math.max(...times) - Math.min(...times) > REACH;
}

/**
 * The pads to wait for. Stored ones must all begin, and prove their times if not together. Live
 * video has to prove a time that is far from the clock's.
 */
export function awaitedAtStart(timeline: Timeline): InputQueue[] {
  const { video, clocked, present } = timeline;
  const offClock = Math.abs((video.waiting[0]?.time ?? present) - present) > REACH;
  const needed = (clocked ? offClock : startsDisagree(timeline)) ? BUFFERS_AT_START : 1;
  return (clocked ? [video] : timeline.queues).filter(
    ({ waiting, flow, silentUntil }) =>
      waiting.length < needed && flow === 'flowing' && silentUntil === -Infinity,
  );
}

/** A first timestamp is a stray if the next two agree with each other, and with a `likely` time. */
export function mendFirstTime(
  { pad, waiting: [first, second, third] }: InputQueue,
  likely: readonly number[],
  corrections: Corrections,
): void {
  if (!first || !second || !third) return;
  const implied = second.time - first.duration;
  const steady = Math.abs(third.time - second.time - second.duration) < REACH / 10;
  const isNear = (time: number): boolean =>
    Math.abs(time - implied) < REACH + first.duration + second.duration;
  if (!steady || Math.abs(first.time - implied) < REACH || !likely.some(isNear)) return;
  corrections.note('timestamps-stray', 1, pad, first.time - implied);
  first.time = implied;
}

/** Lays the grid so that the first frame starts a period. `others` is the earliest sound or data. */
export function startTimeline(
  host: Host,
  timeline: Timeline,
  corrections: Corrections,
  others: () => number,
): void {
  for (const queue of timeline.queues) {
    const rest = timeline.queues.filter((other) => other !== queue);
    mendFirstTime(
      queue,
      [...firstTimes(rest), ...(host.live ? [timeline.present] : [])],
      corrections,
    );
  }
  const [frame] = timeline.video.waiting;
  const time = frame?.time ?? others();

  // Live timestamps that are not of the pipeline's clock would have a sink wait, or never.
  const arrival = frame?.arrival ?? host.now;
  const wrongBy = host.live ? time - (arrival - timeline.inputLatency) : 0;
  if (
    wrongBy < -LONGEST_GAP ||
    wrongBy > LONGEST_OVERLAP + host.upstreamLatency + timeline.latency
  ) {
    timeline.offset = -wrongBy;
    corrections.note('timeline-steps', 1, wrongBy);
  }

  const rate = frame?.item.service.rate ?? AUDIO_ONLY_RATE;
  const grid = new FrameGrid(rate, timeline.positionOf(time));
  // Stored audio that starts before the picture is not cut off.
  const lead = host.live || !frame ? 0 : time - others();
  if (lead <= LONGEST_GAP) grid.next = Math.min(0, -Math.ceil(lead / grid.period - 1e-3));
  timeline.useGrid(grid);
}
