/** The receiver's `video` pad: caps, timestamps and counts for either mapping's frames. */
import { BufferFlag, type Host } from '../host/processor.js';
import type { Structure } from '../host/structure.js';
import { PTS_TICK } from '../mpegts/packet.js';
import type { IncomingPicture, PictureFormat, PictureSink } from '../mpegts/video.js';
import { periodOf } from '../time.js';
import type { ProgramClock } from './program-clock.js';

export class VideoOutput implements PictureSink {
  readonly counts = { frames: 0, 'frames-damaged': 0, 'frames-lost': 0 };
  format: PictureFormat | undefined;
  /** Why the video could not be read, if it could not. */
  complaint: string | undefined;

  private opened = false;
  private caps: Structure | undefined;
  private period: number | undefined;
  /** On the program's timeline. */
  private expected: number | undefined;
  private discont = true;

  constructor(
    private readonly host: Host,
    private readonly clock: ProgramClock,
  ) {}

  open(format: PictureFormat | undefined): void {
    if (!this.opened) this.host.open('video', { caps: format?.offer[0] });
    this.opened = true;
  }

  /** Negotiates again before the next frame. */
  reconfigure(): void {
    this.caps = undefined;
  }

  /** The next frame does not follow the last. */
  interrupt(): void {
    this.expected = undefined;
    this.discont = true;
  }

  timeOf(pts: number): number {
    return this.clock.timeOf(pts);
  }

  negotiate(format: PictureFormat): Structure {
    if (format === this.format && this.caps) return this.caps;
    this.host.log('info', `The video is ${format.name}`);
    this.format = format;
    this.period = format.rate && periodOf(format.rate);
    return (this.caps = this.host.negotiate('video', format.offer));
  }

  part(picture: IncomingPicture): void {
    this.push(picture, this.placeOf(picture));
  }

  frame(picture: IncomingPicture): void {
    const time = this.placeOf(picture);
    this.counts.frames++;
    this.counts['frames-lost'] += picture.missed ?? 0;
    if (picture.flags & BufferFlag.corrupted) this.counts['frames-damaged']++;
    this.discont ||= Boolean(picture.missed);

    this.push(picture, time);
    this.expected = time === undefined ? undefined : time + (this.period ?? 0);
  }

  lost(): void {
    this.counts['frames-lost']++;
    this.discont = true;
    if (this.expected !== undefined) this.expected += this.period ?? 0;
  }

  complain(cause: string, text: string): void {
    this.complaint = text;
    this.host.warn(cause, text);
  }

  /** A PTS is rounded to 90 kHz; the frame rate knows better. */
  private placeOf({ time }: IncomingPicture): number | undefined {
    const { expected } = this;
    if (time === undefined || expected === undefined) return time ?? expected;
    return Math.abs(time - expected) < 1.5 * PTS_TICK ? expected : time;
  }

  private push({ block, data, flags, metas }: IncomingPicture, time: number | undefined): void {
    this.host.push('video', {
      ...{ block, data, metas },
      time: time === undefined ? undefined : this.clock.runningTime(time),
      duration: this.period,
      flags: flags | (this.discont ? BufferFlag.discont : 0),
    });
    this.discont = false;
  }
}
