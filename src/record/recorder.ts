/** The processor of `sdifilesink`: takes picture and sound in order of time, and changes files. */
import { counter, emptyStats, fault, text, type StatsOf } from '../host/definition.js';
import type { Host, InputBuffer, Processor } from '../host/processor.js';
import { Structure } from '../host/structure.js';
import { Refusal } from '../refusal.js';
import { MILLISECOND, SECOND } from '../time.js';
import { FileSeries, type Disk } from './disk.js';
import { MovieTake } from './movie-take.js';
import { PieceQueue } from './piece-queue.js';
import { cutSound, frameOf, rateOf, soundOf, type Piece } from './piece.js';
import { PlainTake, type Take } from './take.js';

export const RECORDER_STATS = {
  location: text('The file being written'),
  files: counter('Files begun'),
  frames: counter('Frames written'),
  'frames-held': fault(
    'frames missing from the file',
    'Frame periods for which a movie holds a frame, because the next did not come',
  ),
  'audio-inserted': fault(
    'silent samples in the file',
    'Samples of silence put into a movie to keep it in sync',
  ),
  'audio-dropped': fault(
    'samples left out of the file',
    'Samples left out of a movie to keep it in sync',
  ),
};

type RecorderStats = StatsOf<typeof RECORDER_STATS>;

/** What has been written is made playable once the input has paused for this long. */
const PAUSE = SECOND / 4;

/** How long one pad waits for the other. */
const PATIENCE = { live: SECOND / 2, stored: 5 * SECOND };

/** Sound that starts this close to a frame belongs with it. */
const TIE = MILLISECOND;

export class Recorder implements Processor<RecorderStats> {
  private readonly video = new PieceQueue();
  private readonly audio = new PieceQueue();
  private readonly counts = emptyStats(RECORDER_STATS);
  private readonly series: FileSeries;
  private readonly isMovie: boolean;
  /** Undefined once the recording has ended. */
  private take: Take | undefined;
  private pausedAt = Infinity;
  /** When the last frame that was written ended. */
  private pictureEnd: number | undefined;

  constructor(
    private readonly host: Host,
    location: string,
    disk: Disk,
  ) {
    if (!location) throw new Refusal('There is no file to record in. Set location.');
    this.isMovie = /\.mov$/i.test(location);
    this.series = new FileSeries(disk, location);
    this.beginTake();
  }

  padAdded(pad: string): void {
    if (pad !== 'video' && !this.isMovie)
      throw new Refusal(`${this.counts.location} can hold no sound. Record in a .mov file.`);
    this.queueOf(pad).state = 'flowing';
  }

  padRemoved(pad: string): void {
    this.end(pad);
  }

  caps(pad: string, caps: Structure): void {
    if (pad === 'video' && this.isMovie && !caps.string('format'))
      throw new Refusal('A .mov takes v210, not JPEG XS. Decode it, or record in a .jxs file.');
    if (pad === 'video' && this.isMovie && !rateOf(caps))
      throw new Refusal('The video has no frame rate, which a .mov needs. Record in a .raw file.');
    this.queueOf(pad).caps = caps;
  }

  buffer(pad: string, buffer: InputBuffer): void {
    const queue = this.queueOf(pad);
    const { caps } = queue;
    if (!caps || !this.take) return;
    const time = buffer.time ?? queue.reached;
    const piece = pad === 'video' ? frameOf(buffer, caps, time) : soundOf(buffer.data, caps, time);
    queue.add(piece, buffer.keep(), this.host.now);
  }

  gap(pad: string, time: number, duration: number): void {
    this.queueOf(pad).skipTo(time + duration);
  }

  flush(pad: string): void {
    this.queueOf(pad).clear();
    this.queueOf(pad).state = 'flowing';
  }

  end(pad: string): void {
    this.queueOf(pad).state = 'ended';
  }

  wants(pad: string): boolean {
    return this.host.live || !this.queueOf(pad).first;
  }

  advance(): void {
    try {
      if (this.take) this.write();
    } catch (error) {
      this.close();
      throw error instanceof Refusal && this.counts.frames > 0
        ? new Refusal(`${error.message} What was recorded until now can be played.`)
        : error;
    }
  }

  stats(): RecorderStats {
    return { ...this.counts };
  }

  close(): void {
    this.video.clear();
    this.audio.clear();
    try {
      this.endTake();
    } catch (error) {
      // The file has saved what it could, and the first failure is the one to report.
      if (!(error instanceof Refusal)) throw error;
    }
  }

  private queueOf(pad: string): PieceQueue {
    return pad === 'video' ? this.video : this.audio;
  }

  private write(): void {
    const { host, video, audio } = this;
    while (this.writeNext() || this.stopWaiting()) this.pausedAt = host.now + PAUSE;
    if (host.now >= this.pausedAt) {
      this.pausedAt = Infinity;
      this.take?.commit();
      // With both pads quiet it is the signal that has gone, and they will return together.
      for (const queue of [video, audio]) queue.resume();
    }
    host.wakeAt(Math.min(this.pausedAt, this.deadline));

    const states = [video.state, audio.state].filter((state) => state !== 'absent');
    if (states.length === 0 || states.some((state) => state !== 'ended')) return;
    this.endTake();
    host.end();
  }

  /** When the piece that waits for the other pad has waited long enough. */
  private get deadline(): number {
    const since = Math.min(this.video.waitingSince, this.audio.waitingSince);
    return since + PATIENCE[this.host.live ? 'live' : 'stored'];
  }

  private stopWaiting(): boolean {
    if (this.host.now < this.deadline) return false;
    (this.video.first ? this.audio : this.video).state = 'stalled';
    return true;
  }

  /** Writes the earliest piece, unless an earlier one may still come. */
  private writeNext(): boolean {
    const { video, audio } = this;
    const [frame, sound] = [video.first, audio.first];
    if (frame && (sound ? frame.time <= sound.time + TIE : !audio.mayBring(frame.time + TIE)))
      this.writeFrame(frame, sound);
    else if (sound && (frame ?? !video.mayBring(sound.time + sound.duration)))
      this.writeSound(sound, frame);
    else return false;
    return true;
  }

  /** A change in the sound that goes with this frame must start the new file here already. */
  private writeFrame(frame: Piece, sound: Piece | undefined): void {
    const isItsSound = sound !== undefined && sound.time < frame.time + frame.duration - TIE;
    if (!this.take?.admitsFrame(frame) || (isItsSound && !this.take.admitsSound(sound)))
      this.nextTake();
    this.take?.addFrame(frame);
    this.video.shift();
    this.pictureEnd = frame.time + frame.duration;
    this.counts.frames++;
  }

  /** Stops at the next frame, which may start a new file. */
  private writeSound(sound: Piece, frame: Piece | undefined): void {
    const [piece, rest] = cutSound(sound, frame?.time ?? Infinity);
    if (!frame || !this.isNeedless(piece, frame)) {
      if (!this.take?.admitsSound(piece)) this.nextTake();
      this.take?.addSound(piece);
    }
    this.audio.shift(rest);
  }

  /**
   * A live recording begins with its first frame. And a receiver fills an outage with silence, which
   * would trail one file or lead the next: a movie that goes on makes its own, to fit the picture.
   */
  private isNeedless(sound: Piece, next: Piece): boolean {
    if (this.pictureEnd === undefined) return this.host.live;
    return next.time - this.pictureEnd > next.duration / 2 && !sound.data.some(Boolean);
  }

  private beginTake(): void {
    const { host, counts } = this;
    const file = this.series.next();
    counts.files++;
    counts.location = file.path;
    this.take = this.isMovie ? new MovieTake(host, file, counts) : new PlainTake(file);
  }

  private endTake(): void {
    const { take } = this;
    this.take = undefined;
    take?.close();
  }

  private nextTake(): void {
    this.endTake();
    this.beginTake();
    this.host.post(new Structure('file-opened', { location: this.counts.location }));
  }
}
