/** One audio pad's input, and where on the frame grid its samples belong. */
import { BufferFlag, type InputBuffer } from '../host/processor.js';
import { SAMPLE_DURATION, SAMPLE_RATE, type Pcm } from '../st302/payload.js';
import type { RawAudio } from '../st302/raw-audio.js';
import { SampleQueue } from '../st302/sample-queue.js';
import type { FrameGrid } from './frame-grid.js';

/** In samples. Timestamps that are further off than this are no jitter, as on GStreamer's sinks. */
const ALIGNMENT_THRESHOLD = 0.04 * SAMPLE_RATE;

/** A smaller step is believed if it is at least this, and the timestamps around it are steady. */
const SMALLEST_STEP = 0.002 * SAMPLE_RATE;
const STEADY = 0.00025 * SAMPLE_RATE;
const STEADY_BUFFERS = 3;

/** How much is held before upstream has to wait or, when live, the oldest is dropped. */
const HELD = 2 * SAMPLE_RATE;

interface Arrival {
  readonly pcm: Pcm;
  readonly time: number;
  readonly discont: boolean;
}

export class AudioTrack {
  format: RawAudio | undefined;
  ended = false;
  /** Not worth waiting for, until it delivers again. */
  stalled = false;

  readonly samples = new SampleQueue();
  gaps = 0;
  /** How far, in samples, the last buffer's timestamp was from where its samples went. */
  error = 0;

  private readonly arrivals: Arrival[] = [];
  private placedSince = 0;
  private waiting = 0;
  private steadyFor = 0;
  private nextTime = 0;
  /** Upstream has said that nothing comes before this time. */
  private silentUntil: number | undefined;

  get earliest(): number | undefined {
    return this.samples.empty ? this.arrivals[0]?.time : this.placedSince;
  }

  /** Whether its last sample has been placed. */
  get exhausted(): boolean {
    return this.ended && this.arrivals.length === 0;
  }

  get full(): boolean {
    return this.waiting >= HELD && this.arrivals.length > 1;
  }

  get empty(): boolean {
    return this.arrivals.length === 0 && this.samples.empty;
  }

  push({ data, time, flags }: InputBuffer, format: RawAudio): void {
    const pcm = format.widen(data);
    const discont = (flags & BufferFlag.discont) !== 0 || this.silentUntil !== undefined;
    this.arrivals.push({ pcm, time: time ?? this.nextTime, discont });
    this.nextTime = (time ?? this.nextTime) + pcm.count * SAMPLE_DURATION;
    this.waiting += pcm.count;
    this.stalled = false;
    this.silentUntil = undefined;
  }

  skip(until: number): void {
    this.silentUntil = until;
    this.stalled = false;
  }

  /** Returns how many samples that was. */
  dropOldest(): number {
    const pcm = this.takeArrival()?.pcm;
    pcm?.block.release();
    return pcm?.count ?? 0;
  }

  /** Whether all that will ever come before sample `end` is in `samples`. */
  covers(grid: FrameGrid, end: number): boolean {
    const { samples, arrivals } = this;
    for (let next; samples.end < end && (next = arrivals[0]);) {
      const position = this.positionOf(next, grid);
      if (position === undefined) return false;
      if (position >= end) return true;
      this.place(next, position, grid);
    }
    return (
      samples.end >= end ||
      this.ended ||
      Math.round(grid.sampleAt(this.silentUntil ?? -Infinity)) >= end
    );
  }

  /** Forgets where its samples were. */
  unplace(): void {
    this.samples.clear();
    this.error = this.steadyFor = 0;
  }

  clear(): void {
    while (this.arrivals.length > 0) this.dropOldest();
    this.unplace();
    this.silentUntil = undefined;
    this.ended = this.stalled = false;
  }

  /** Undefined if it takes the next buffer to tell a gap from jitter. */
  private positionOf({ pcm, time, discont }: Arrival, grid: FrameGrid): number | undefined {
    const { end } = this.samples;
    const exact = grid.sampleAt(time);
    if (Math.abs(exact - end) > ALIGNMENT_THRESHOLD) return Math.round(exact);

    const step = exact - end - this.error;
    if (step < SMALLEST_STEP) return end;
    if (discont) return end + Math.round(step);
    if (this.steadyFor < STEADY_BUFFERS) return end;

    const following = this.arrivals[1];
    if (!following) return this.ended || this.stalled ? end : undefined;
    const stays = Math.abs((following.time - time) / SAMPLE_DURATION - pcm.count) < STEADY;
    return stays ? end + Math.round(step) : end;
  }

  private place({ pcm, time }: Arrival, position: number, grid: FrameGrid): void {
    const error = grid.sampleAt(time) - position;
    this.steadyFor = Math.abs(error - this.error) < STEADY ? this.steadyFor + 1 : 0;
    this.error = error;
    if (position !== this.samples.end && this.samples.end > -Infinity) this.gaps++;
    if (this.samples.empty) this.placedSince = time;
    this.samples.add(position, pcm);
    this.takeArrival();
  }

  private takeArrival(): Arrival | undefined {
    const arrival = this.arrivals.shift();
    this.waiting -= arrival?.pcm.count ?? 0;
    return arrival;
  }
}
