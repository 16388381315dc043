/**
 * Puts picture and sound in their places in one movie.
 *
 * Frames follow each other whatever their times say, since a live receiver's timestamps drift and
 * step back; only a step forward is a hole, which the last frame fills. Sound runs on likewise, and
 * is moved to where the picture's times put it after a hole, or if the two stay apart.
 */
import type { Host } from '../host/processor.js';
import type { Structure } from '../host/structure.js';
import { SAMPLE_DURATION } from '../st302/payload.js';
import { MILLISECOND, SECOND } from '../time.js';
import type { OutputFile } from './disk.js';
import { MovieFile } from './movie-file.js';
import { isSameFormat, type Piece } from './piece.js';
import type { Take } from './take.js';

/** With no picture and no sound for longer than this, the recording goes on in a new file. */
const LONGEST_HOLE = 30 * SECOND;

/** QuickTime counts samples and ticks in 32 bits. */
const LONGEST_TAKE = 6 * 3600 * SECOND;
const MOST_TICKS = 2 ** 31;

const COMMIT_INTERVAL = SECOND / 2;

/** Sound that is further from its picture than this, for this long, is moved. */
const TOLERANCE = MILLISECOND;
const PERSISTENCE = SECOND / 2;

export interface MovieCounts {
  'frames-held': number;
  'audio-inserted': number;
  'audio-dropped': number;
}

/** One track's progress. */
interface Progress {
  caps: Structure;
  /** How long it is in the file. */
  length: number;
  /** The time that its next piece would have, were there no step. */
  due: number;
}

export class MovieTake implements Take {
  private readonly movie: MovieFile;
  private picture: Progress | undefined;
  private sound: Progress | undefined;
  /** What to take from a time to get a place in the file, as the latest frame has it. */
  private origin: number | undefined;
  /** Where the sound was when it began to be out of place. */
  private astraySince: number | undefined;
  private committed = 0;

  constructor(
    private readonly host: Host,
    file: OutputFile,
    private readonly counts: MovieCounts,
  ) {
    this.movie = new MovieFile(file);
  }

  private get length(): number {
    return Math.max(this.picture?.length ?? 0, this.sound?.length ?? 0);
  }

  admitsFrame({ caps, time }: Piece): boolean {
    const { picture } = this;
    const place = time - (this.origin ?? time);
    const ticks = (place / SECOND) * (caps.fraction('framerate')?.numerator ?? 1);
    if (!picture) return place < LONGEST_HOLE;
    const fits = place < Math.min(this.length + LONGEST_HOLE, LONGEST_TAKE) && ticks < MOST_TICKS;
    return fits && isSameFormat(caps, picture.caps);
  }

  admitsSound({ caps, time }: Piece): boolean {
    const { sound } = this;
    const place = time - (this.origin ?? time);
    const fits = place < Math.min((sound?.length ?? 0) + LONGEST_HOLE, LONGEST_TAKE + SECOND);
    return fits && isSameFormat(caps, sound?.caps ?? caps);
  }

  addFrame(frame: Piece): void {
    const { time, duration, data } = frame;
    const { movie } = this;
    const isFirst = !this.picture;
    const picture = (this.picture ??= this.beginPicture(frame));
    if (frame.caps !== picture.caps) movie.describeVideo((picture.caps = frame.caps));
    const missing = Math.max(0, Math.round((time - picture.due) / duration));
    if (Math.abs(time - picture.due) > TOLERANCE) this.astraySince = undefined;

    // Before the first frame there is none to hold, so it stands in for those ahead of it.
    if (isFirst) movie.writeFrame(data);
    if (missing > 0) movie.holdFrame(missing);
    if (!isFirst) movie.writeFrame(data);
    if (!isFirst) this.counts['frames-held'] += missing;

    picture.length += missing * duration;
    this.origin = time - picture.length;
    picture.length += duration;
    picture.due = time + duration;
    this.commitIfDue();
  }

  addSound({ caps, time, duration, data }: Piece): void {
    const isFirst = !this.sound;
    const channels = caps.number('channels') ?? 0;
    if (isFirst) this.movie.addAudio(channels);
    const sound = (this.sound ??= { caps, length: 0, due: -Infinity });

    const early = time - (this.origin ??= time) - sound.length;
    const shift = this.mustMove(sound, early, time) ? Math.round(early / SAMPLE_DURATION) : 0;
    const count = data.length / (4 * channels);
    const [inserted, dropped] = [Math.max(0, shift), Math.min(count, Math.max(0, -shift))];
    this.movie.writeSound(new Uint8Array(4 * channels * inserted));
    this.movie.writeSound(data.subarray(4 * channels * dropped));
    if (sound.length > 0) this.count(inserted, dropped);

    sound.length += (inserted + count - dropped) * SAMPLE_DURATION;
    // What is left to drop comes out of the next piece.
    sound.due = dropped < -shift ? -Infinity : time + duration;
    this.commitIfDue();
  }

  commit(): void {
    this.committed = this.length;
    this.movie.commit();
  }

  close(): void {
    this.movie.close();
  }

  private beginPicture({ caps, data, time, timecode }: Piece): Progress {
    const rate = caps.fraction('framerate') ?? { numerator: 25, denominator: 1 };
    this.movie.addVideo(caps, rate, data.length);
    if (timecode) this.movie.addTimecode(timecode, rate);
    return { caps, length: 0, due: this.origin ?? time };
  }

  /** Timestamps step on one pad a moment before the other, so a new distance is not trusted at once. */
  private mustMove(sound: Progress, early: number, time: number): boolean {
    const step = time - sound.due;
    if (step < -TOLERANCE || Math.abs(early) <= TOLERANCE) this.astraySince = undefined;
    if (step > TOLERANCE) return early > 0 || sound.due === -Infinity;
    if (Math.abs(early) <= TOLERANCE) return false;
    return sound.length - (this.astraySince ??= sound.length) >= PERSISTENCE;
  }

  private count(inserted: number, dropped: number): void {
    this.counts['audio-inserted'] += inserted;
    this.counts['audio-dropped'] += dropped;
    if (dropped > 0)
      this.host.warn(
        'dropped',
        'The sound ran behind its picture, so samples were left out of the recording to keep the two in sync.',
      );
  }

  private commitIfDue(): void {
    if (this.length - this.committed >= COMMIT_INTERVAL) this.commit();
  }
}
