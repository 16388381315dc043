/** The synchronizer's incoming sound, as one count of samples, and where each frame's sound starts. */
import type { InputBuffer } from '../host/processor.js';
import type { Structure } from '../host/structure.js';
import { SAMPLE_DURATION, SAMPLE_RATE } from '../st302/payload.js';
import { RawAudio } from '../st302/raw-audio.js';
import { SampleQueue } from '../st302/sample-queue.js';
import { MILLISECOND, SECOND } from '../time.js';
import type { Tally } from './tally.js';

/** In samples. A larger step in the timestamps is a hole or a new start, and no jitter. */
const LARGEST_JITTER = 0.02 * SAMPLE_RATE;

/** In samples. Sound that is further than this from its picture, for so many frames, is moved. */
const TOLERANCE = 0.001 * SAMPLE_RATE;
const FRAMES_ASTRAY = 8;

/** ST 302 lets the timestamp of a frame's sound differ from the frame's by this. */
const SAME_FRAME = 2 * MILLISECOND;

/** Sound that has not come for this long is absent, and no longer missing. */
const TIMEOUT = SECOND / 2;

/** In samples: the most that is held, which allows for the receivers' longest latency. */
const MOST_HELD = 12 * SAMPLE_RATE;

interface Piece {
  readonly time: number;
  readonly position: number;
  readonly count: number;
}

export class SoundInput {
  readonly samples = new SampleQueue();
  /** A frame has waited for it in vain, so the next ones need not, until more has come. */
  stalled = false;
  /** When it began to come without a pause, and when it last came. */
  firstHeard = Infinity;
  lastHeard = -Infinity;

  private raw: RawAudio | undefined;
  private pieces: Piece[] = [];
  /** Where the last frame's sound started. It has a fraction at 29.97 and 59.94 Hz. */
  private start: number | undefined;
  /** For how many frames the timestamps have said later, or if negative earlier. */
  private astray = 0;

  constructor(private readonly tally: Tally) {}

  get channels(): number | undefined {
    return this.raw?.channels;
  }

  /** Whether it reaches past this time. One piece alone may have a wrong timestamp. */
  isPast(time: number): boolean {
    return this.pieces.length > 2 && this.pieces.slice(-3).every((piece) => piece.time > time);
  }

  isFlowing(now: number): boolean {
    return now - this.lastHeard < TIMEOUT || this.isPast(now);
  }

  setCaps(pad: string, caps: Structure): void {
    this.raw = new RawAudio(pad, caps);
  }

  push({ data, time }: InputBuffer, now: number): void {
    if (!this.raw) return;
    const pcm = this.raw.widen(data);
    const last = this.pieces.at(-1);
    const expected = last ? last.time + last.count * SAMPLE_DURATION : (time ?? now);
    const hole = Math.round(((time ?? expected) - expected) / SAMPLE_DURATION);
    const position = (last ? last.position + last.count : 0) + (hole > LARGEST_JITTER ? hole : 0);

    this.samples.add(position, pcm);
    this.pieces.push({ time: time ?? expected, position, count: pcm.count });
    this.dropBefore(position - MOST_HELD);
    if (!this.isFlowing(now)) this.firstHeard = now;
    this.lastHeard = now;
    this.stalled = false;
  }

  /** Whether the sound of a frame is there, but for the sample by which frames differ. */
  covers(time: number, period: number): boolean {
    const found = this.locate(time, period, this.start);
    return found !== undefined && found.position + period / SAMPLE_DURATION - 2 <= this.samples.end;
  }

  /** For each frame in turn, `steps` periods after the last. Counting is trusted over timestamps. */
  startOf(time: number, period: number, steps: number): number | undefined {
    const counted =
      this.start === undefined ? undefined : this.start + (steps * period) / SAMPLE_DURATION;
    const found = this.locate(time, period, counted);
    if (!found || counted === undefined) return (this.start = found?.position);

    const error = found.position - counted;
    const side = Math.abs(error) > TOLERANCE ? Math.sign(error) : 0;
    this.astray = side * this.astray > 0 ? this.astray + side : side;
    const hasDrifted = Math.abs(this.astray) >= FRAMES_ASTRAY;
    if (!hasDrifted && Math.abs(error) < (found.isEdge ? 2 : LARGEST_JITTER))
      return (this.start = counted);

    if (hasDrifted && !this.stalled) this.tally.note('audio-corrections');
    this.astray = 0;
    return (this.start = found.position);
  }

  /** The next frame does not follow the last. */
  restart(): void {
    this.start = undefined;
  }

  dropBefore(position: number): void {
    this.samples.dropBefore(position);
    // The last piece stays, for the count to go on from.
    const needed = this.pieces.findIndex((piece) => piece.position + piece.count > position);
    this.pieces.splice(0, needed < 0 ? this.pieces.length - 1 : needed);
  }

  clear(): void {
    this.samples.clear();
    this.pieces = [];
    this.lastHeard = -Infinity;
    this.restart();
  }

  /** After a step back, two pieces may have the time: then it is the one that is `near`. */
  private locate(
    time: number,
    period: number,
    near = NaN,
  ): { position: number; isEdge: boolean } | undefined {
    const positionIn = (piece: Piece): number =>
      piece.position + (time - piece.time) / SAMPLE_DURATION;
    const distance = (piece: Piece): number =>
      Math.abs(time - piece.time) + (Math.abs(positionIn(piece) - near) < 1 ? -SAME_FRAME : 0);

    let best: Piece | undefined;
    for (const piece of this.pieces) if (!best || distance(piece) <= distance(best)) best = piece;
    if (!best) return undefined;

    // Sound that comes a frame at a time is cut where it was cut before, as Dolby E needs.
    const isEdge =
      Math.abs(time - best.time) <= SAME_FRAME &&
      Math.abs(best.count - period / SAMPLE_DURATION) < 2;
    return { position: isEdge ? best.position : positionIn(best), isEdge };
  }
}
