/** The latest of what the link carries, and whether that is black, frozen or silent. */
import type { Structure } from '../host/structure.js';
import type { Content } from '../watch/content.js';
import type { SmallPicture } from '../watch/small-picture.js';
import type { Alarms } from './status.js';

/** Black has hardly a sample above this 8-bit luma. A logo or a line of text is not black. */
const DARK = 28;
const BRIGHT_SHARE = 0.001;

/** In a frozen picture no sample moves further than this, out of 255. */
const STILL = 3;

/** In dBFS. */
const QUIET = -60;

/** In seconds: what is older no longer tells of the present. */
const STALE = 4;

function isBlack({ width, height, samples }: SmallPicture): boolean {
  let allowed = BRIGHT_SHARE * width * height;
  for (let at = 0; at < width * height && allowed >= 0; at++)
    if ((samples[at] ?? 0) > DARK) allowed--;
  return allowed >= 0;
}

function isSame({ samples }: SmallPicture, other: SmallPicture | undefined): boolean {
  if (samples.length !== other?.samples.length) return false;
  let at = 0;
  while (at < samples.length && Math.abs((samples[at] ?? 0) - (other.samples[at] ?? 0)) <= STILL)
    at++;
  return at === samples.length;
}

function isSilent({ channels }: Content): boolean {
  return (
    channels.length > 0 && channels.every(({ peak, nonPcm }) => !nonPcm && (peak ?? QUIET) <= QUIET)
  );
}

/** Times are in seconds. */
export class ContentAlarms {
  /** How many pictures have come. */
  pictures = 0;

  private content: { time: number; value: Content } | undefined;
  private picture: { time: number; value: SmallPicture } | undefined;
  private readonly since = { black: Infinity, frozen: Infinity, silent: Infinity };

  /** `after` is how long each state must last. */
  constructor(readonly after: number) {}

  /** Takes an element's `content` message. */
  take(time: number, message: Structure): void {
    const content = JSON.parse(message.string('json') ?? '') as Content;
    if (!this.contentAt(time)) this.since.silent = Infinity;
    this.note('silent', isSilent(content), time);
    this.content = { time, value: content };

    const [width = 0, height = 0] = [message.number('width'), message.number('height')];
    const [samples, colorimetry = ''] = [message.string('samples'), message.string('colorimetry')];
    if (samples === undefined) return;
    const picture = { width, height, colorimetry, samples: Buffer.from(samples, 'base64url') };
    const previous = this.pictureAt(time);
    if (!previous) this.since.black = Infinity;
    this.note('black', isBlack(picture), time);
    this.note('frozen', isSame(picture, previous), this.picture?.time ?? time);
    this.picture = { time, value: picture };
    this.pictures++;
  }

  contentAt(time: number): Content | undefined {
    return this.content && time - this.content.time < STALE ? this.content.value : undefined;
  }

  pictureAt(time: number): SmallPicture | undefined {
    return this.picture && time - this.picture.time < STALE ? this.picture.value : undefined;
  }

  alarmsAt(time: number): Alarms {
    const { since, after, picture, content } = this;
    const seenUntil = this.pictureAt(time) ? (picture?.time ?? 0) : -Infinity;
    const heardUntil = this.contentAt(time) ? (content?.time ?? 0) : -Infinity;
    return {
      black: seenUntil - since.black >= after,
      frozen: seenUntil - since.frozen >= after,
      silent: heardUntil - since.silent >= after,
    };
  }

  private note(alarm: keyof Alarms, holds: boolean, time: number): void {
    this.since[alarm] = holds ? Math.min(this.since[alarm], time) : Infinity;
  }
}
