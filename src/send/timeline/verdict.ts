/**
 * What a timestamp that is out of line means. There are three witnesses: the pad's next buffers, the
 * other pads and, when live, the time of arrival.
 */
import { MILLISECOND, SECOND } from '../../time.js';
import { SMALLEST_STEP, type Input, type InputQueue, type Sighting } from './input-queue.js';

/** A step must last this long, and steps on two pads that are this close are one. */
export const REACH = 100 * MILLISECOND;

/** A live pad's buffers follow on for no longer than this while another pad has yet to speak. */
const LONGEST_DOUBT = SECOND;

/** Below this, audio timestamps may well jitter, as GStreamer's sinks assume too. */
const AUDIO_JITTER = 40 * MILLISECOND;

/** Below this, a time of arrival is too rough to prove anything. */
const ARRIVAL_JITTER = 8 * MILLISECOND;

const STEADY = MILLISECOND / 4;

export type Verdict =
  /** The timestamps that follow do not bear it out. */
  | { readonly kind: 'stray' }
  /** It is too early to tell. */
  | { readonly kind: 'open' }
  /** The timestamps have moved by `step`: on this pad alone, or on the others too. */
  | { readonly kind: 'lone' | 'shared'; readonly step: number };

export interface Hearing {
  readonly live: boolean;
  /** There is no time left to wait for more evidence. */
  readonly overdue: boolean;
  /** It came when its timestamp says, after a pause. */
  readonly confirmed: boolean;
  readonly witnesses: readonly InputQueue[];
}

/** What all of these have in common: the smallest if they have one sign, and else 0. */
export function commonPart(values: readonly number[]): number {
  return Math.max(0, Math.min(...values)) + Math.min(0, Math.max(...values));
}

/** Whether a live buffer came as much later as its timestamp says. */
export function arrivalConfirms(queue: InputQueue, head: Input<unknown>): boolean {
  const step = queue.deviationOf(head);
  const delay = head.arrival + queue.earliness - queue.position;
  const least = (head.discont ? SMALLEST_STEP : ARRIVAL_JITTER) + 4 * queue.jitter;
  return step >= least && Math.abs(delay - step) < Math.min(step / 2, SECOND);
}

/** The first buffers from the one out of line on, and whether they are enough to go by. */
function evidenceOf(queue: InputQueue): { seen: Sighting[]; enough: boolean } {
  const seen: Sighting[] = [];
  let span = 0;
  for (const sighting of queue.sightings()) {
    span += sighting.duration;
    if (seen.push(sighting) > 1 && span >= REACH) return { seen, enough: true };
  }
  return { seen, enough: queue.flow === 'ended' };
}

/** The step that these deviations show, or 0 if they look like jitter or a stray. */
function stepIn(queue: InputQueue, head: Input<unknown>, deviations: readonly number[]): number {
  const step = commonPart(deviations);
  if (Math.abs(step) < (head.discont ? SMALLEST_STEP : queue.threshold)) return 0;
  // Just before a far larger step, it is that one that the other pads will have seen.
  if (Math.abs(deviations[1] ?? 0) > 4 * Math.abs(deviations[0] ?? 0) + SECOND) return 0;

  const large = queue.pad === 'video' ? 0.49 * head.duration : AUDIO_JITTER;
  const spread = Math.max(...deviations.slice(0, 3).map((other) => Math.abs(other - step)));
  return head.discont || Math.abs(step) >= large || spread < Math.abs(step) / 4 ? step : 0;
}

/** Whether several buffers show just this step. */
export function isSteady(queue: InputQueue, step: number): boolean {
  const { seen } = evidenceOf(queue);
  return seen.length > 2 && seen.every(({ deviation }) => Math.abs(deviation - step) < STEADY);
}

/** Whether a pad has had a shared step in this direction, near this position. */
export function steppedNear(queue: InputQueue, at: Sighting, step: number): boolean {
  const last = queue.sharedStep;
  const reach = REACH + at.duration + (queue.waiting[0]?.duration ?? 0);
  return (
    last !== undefined && last.size * step > 0 && Math.abs(last.position - at.position) < reach
  );
}

type Testimony = 'stepped' | 'steady' | 'absent' | 'unknown';

/** What another pad did around a step. If `final`, it must answer from what it has seen so far. */
function testimonyOf(
  witness: InputQueue,
  at: Sighting,
  step: number,
  { live, final }: { live: boolean; final: boolean },
): Testimony {
  if (steppedNear(witness, at, step)) return 'stepped';
  if (witness.next === undefined) return witness.waiting.length > 0 ? 'steady' : 'absent';

  const least = Math.max(witness.threshold, Math.min(Math.abs(step) / 4, AUDIO_JITTER / 2));
  let seenUntil = witness.position;
  let [before, following, agreeing] = [0, 0, 0];
  for (const { position, duration, deviation } of witness.sightings()) {
    seenUntil = position + duration;
    if (seenUntil < at.position - REACH) before = deviation;
    agreeing = (deviation - before) * Math.sign(step) >= least ? agreeing + 1 : 0;
    if (agreeing === 2) return 'stepped';
    if (position >= at.position && ++following > 1 && position >= at.position + REACH)
      return 'steady';
  }
  if (witness.position >= at.position + REACH && agreeing === 0) return 'steady';

  const away = witness.silentUntil > -Infinity || (live && seenUntil < at.position - 2 * REACH);
  if (!final && !away && witness.flow === 'flowing') return 'unknown';
  if (agreeing > 0) return 'stepped';
  return seenUntil > at.position + SMALLEST_STEP ? 'steady' : 'absent';
}

/** A frame that comes on top of the one before, from a source whose timestamps do go on. */
function isSurplus(head: Input<unknown>, step: number, deviations: readonly number[]): boolean {
  const periods = -step / head.duration;
  const standing = -(deviations.at(-1) ?? 0) / head.duration > 0.75 * deviations.length;
  return periods > 0.49 && periods < 1.25 && !head.discont && !(standing && deviations.length > 2);
}

export function judge(queue: InputQueue, head: Input<unknown>, hearing: Hearing): Verdict {
  const { live, overdue, confirmed, witnesses } = hearing;
  const { seen, enough } = evidenceOf(queue);
  const [first] = seen;
  const deviations = seen.map(({ deviation }) => deviation);
  const step = stepIn(queue, head, deviations);
  const now = queue.deviationOf(head);
  if (!first || step === 0 || commonPart([step, now]) === 0) return { kind: 'stray' };

  // Two frames that want one period cannot both follow on until more is known.
  const surplus = queue.pad === 'video' && isSurplus(head, step, deviations);
  const contested = surplus && queue.doubts.length === 0 && seen.length > 1;
  const givenUp = live ? queue.position - first.position > LONGEST_DOUBT : overdue;
  const final = givenUp || (overdue && (contested || confirmed));
  if (!enough && !confirmed && !final) return { kind: 'open' };
  if (seen.length === 1 && !confirmed && !surplus && (step < 0 || queue.pad !== 'video'))
    return { kind: 'stray' };

  const testimonies = witnesses.map((other) => testimonyOf(other, first, step, { live, final }));
  if (testimonies.includes('stepped')) return { kind: 'shared', step: confirmed ? now : step };
  if (testimonies.includes('unknown')) return { kind: 'open' };
  const lone = surplus || testimonies.includes('steady');
  return { kind: lone ? 'lone' : 'shared', step: confirmed ? now : step };
}
