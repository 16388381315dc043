/**
 * Where in a file each moment of a program lies, found from a few samples of it.
 *
 * A PCR that is not where its neighbours put it shows a jump or a change of rate between them. That
 * stretch is divided until the place is found, so times come out as playing the whole file gives them.
 */
import { PACKET_SIZE } from '../mpegts/packet.js';
import { StampReader, type Stamp, type StoredStream } from '../mpegts/stamp-reader.js';
import { clamp, MILLISECOND, SECOND, unwrap } from '../time.js';
import { CLOCK_RANGE, LONGEST_STEP, SPLICE, type Landmark, type Origin } from './program-clock.js';

/** A file that was put together from equal parts would look even if it were divided in halves. */
const SPLIT = 0.382;
const TOLERANCE = 100 * MILLISECOND;

/** In bytes: no more of a file is read to find its jumps. */
const BUDGET = 256 * 2 ** 20;

/** Data is sent at most this long before its PTS, and an audio packet lasts less than the margin. */
const LONGEST_LEAD = SECOND;
const MARGIN = 250 * MILLISECOND;

type Mark = Stamp & Landmark;

function between(a: Stamp, b: Stamp): number {
  return unwrap(b.value, CLOCK_RANGE, a.value) - a.value;
}

function isInLine(a: Stamp, middle: Stamp, b: Stamp): boolean {
  const expected = (between(a, b) * (middle.offset - a.offset)) / (b.offset - a.offset);
  return Math.abs(between(a, middle) - expected) < Math.min(TOLERANCE, between(a, b) / 8);
}

export class FileIndex {
  /** The time on the program's timeline at which the last frame ends. */
  readonly end: number;

  private readonly marks: Mark[] = [];
  /** How long before a time the reading has to start. */
  private readonly lead: number;

  private constructor(
    private readonly pcrs: StampReader,
    first: Stamp,
    last: Stamp,
    frames: readonly Stamp[],
    readonly origin: Origin,
  ) {
    const start = unwrap(first.value + origin.offset, CLOCK_RANGE, origin.time);
    let mark = { ...first, time: start };
    this.marks.push(mark);
    for (const { stamp, step } of this.stepsBetween(first, last))
      this.marks.push((mark = { ...stamp, time: mark.time + step }));

    const [final, before] = frames;
    const period = final && before ? clamp(between(before, final), 0, SECOND) : 0;
    const ahead = final && between(last, final) < LONGEST_STEP ? between(last, final) : -period;
    this.end = mark.time + Math.max(0, ahead + period);
    this.lead = clamp(Math.max(origin.time - start, ahead), 0, LONGEST_LEAD) + period + MARGIN;
  }

  /** Undefined if the file cannot be read, or has no PCR. */
  static of(
    file: StoredStream,
    pids: { pcr: number; video: number },
    origin: Origin,
  ): FileIndex | undefined {
    const pcrs = new StampReader(file, pids.pcr, 'pcr');
    const first = pcrs.first(0, file.size);
    const [last] = first ? pcrs.last(1) : [];
    if (!first || !last) return undefined;
    return new FileIndex(
      pcrs,
      first,
      last,
      new StampReader(file, pids.video, 'pts').last(2),
      origin,
    );
  }

  /** Where to start reading for all that plays from this time on, and the first PCR from there. */
  before(time: number): Landmark & { offset: number } {
    const target = time - this.lead;
    const index = Math.max(
      0,
      this.marks.findLastIndex((mark) => mark.time <= target),
    );
    let [low, high] = this.marks.slice(index, index + 2) as [Mark, Stamp?];

    for (let middle; high && low.time < target && (middle = this.divide(low, high, 0.5));) {
      const step = between(low, middle);
      if (step < 0 || low.time + step > target) high = middle;
      else low = { ...middle, time: low.time + step };
    }
    return low === this.marks[0] ? { ...low, offset: 0 } : low;
  }

  /** A PCR about this far from one to the other, unless none lies between them. */
  private divide(a: Stamp, b: Stamp, part: number): Stamp | undefined {
    const from = a.offset + PACKET_SIZE;
    const split = Math.max(from, Math.floor(a.offset + part * (b.offset - a.offset)));
    return this.pcrs.first(split, b.offset) ?? this.pcrs.first(from, split);
  }

  /** The PCRs after `first` that mark the file's course, each with the time since the one before. */
  private stepsBetween(first: Stamp, last: Stamp): { stamp: Stamp; step: number }[] {
    const steps = [];
    const stretches: [Stamp, Stamp][] = first.offset < last.offset ? [[first, last]] : [];
    for (const [a, b] of stretches) {
      const step = between(a, b);
      const hasBudget = this.pcrs.spent < BUDGET;
      const middle = hasBudget ? this.divide(a, b, SPLIT) : undefined;
      const areNeighbours = hasBudget && !middle;
      const jumps = step < 0 || (areNeighbours && (step > LONGEST_STEP || b.discontinuity));
      if (middle && !isInLine(a, middle, b)) stretches.push([a, middle], [middle, b]);
      else steps.push({ stamp: b, step: jumps ? SPLICE : step });
    }
    return steps.sort((a, b) => a.stamp.offset - b.stamp.offset);
  }
}
