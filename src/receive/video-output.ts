/** The receiver's `video` pad: caps, timestamps, metas and counts for either mapping's frames. */
import { metasNamed, type Meta } from '../host/metas.js';
import { BufferFlag, type Host } from '../host/processor.js';
import type { Structure } from '../host/structure.js';
import { PTS_TICK } from '../mpegts/packet.js';
import type { IncomingPicture, PictureFormat, PictureSink, StandIn } from '../mpegts/video.js';
import { withShape } from '../st2038/aspect.js';
import { metasFromPackets } from '../st2038/metas.js';
import { MILLISECOND, periodOf, SECOND } from '../time.js';
import type { ContentWatch } from '../watch/content-watch.js';
import type { AncOutput } from './anc-output.js';
import type { ProgramClock } from './program-clock.js';
import type { ReceiverSettings } from './receiver-definition.js';

/** Stored input has no deadline, so a frame waits this long for its ancillary data. */
const PATIENCE = 250 * MILLISECOND;

/** A longer run of lost frames is left as a gap. */
const LONGEST_STAND_IN = SECOND;

/** A frame that reaches no further than this into a segment only does so by rounding. */
const ROUNDING = 4 * PTS_TICK;

interface Placed {
  readonly picture: IncomingPicture;
  /** On the program's timeline. */
  readonly time: number | undefined;
  readonly discont: boolean;
}

function isDamaged({ repeated, flags }: IncomingPicture): boolean {
  return repeated ?? (flags & BufferFlag.corrupted) !== 0;
}

export class VideoOutput implements PictureSink {
  readonly pad = 'video';
  readonly counts = { frames: 0, 'frames-damaged': 0, 'frames-lost': 0 };
  format: PictureFormat | undefined;
  caps: Structure | undefined;
  /** Why the video could not be read, if it could not. */
  complaint: string | undefined;
  opened = false;
  /** As last agreed. A frame that is under way keeps to it, though `caps` be withdrawn. */
  givesSlices = false;
  /** From when a live frame's first packet is due to its playing time, smoothed. */
  delay = 0;
  /** The running time at which the last frame ended. */
  givenUntil = 0;

  /** What the mapping would give in place of a frame that never came. */
  standIn: (() => StandIn | undefined) | undefined;
  /** Called with the running time of each frame, before it is given. */
  onFrame: ((time: number, duration: number) => void) | undefined;

  private period = 0;
  private expected: number | undefined;
  /** The last time that was expected, which outlasts a seek. */
  private grid: number | undefined;
  private discont = true;
  private lossSeen = false;
  /** The shape that the caps were made for. */
  private wide = false;
  /** The frame whose first slices have left. The rest get their running time, though clocks move. */
  private begun: { time: number | undefined } | undefined;
  /** The metas of that frame's first slices, if they are to go on its last. */
  private readonly deferred: Meta[] = [];
  /** A frame that waits for ancillary data that may follow it. */
  private held: (Placed & { deadline: number }) | undefined;

  constructor(
    private readonly host: Host,
    private readonly settings: ReceiverSettings,
    private readonly clock: ProgramClock,
    private readonly anc: AncOutput,
    private readonly watch: ContentWatch | undefined,
  ) {}

  open(caps: Structure | undefined): void {
    if (!this.opened) this.host.open('video', { caps });
    this.opened = true;
  }

  /** Negotiates again before the next frame. */
  reconfigure(): void {
    this.caps = undefined;
  }

  /** Gives the frame that is held, if `deliver`. The next frame does not follow it. */
  interrupt(deliver: boolean): void {
    if (deliver) this.release();
    this.held?.picture.block.release();
    this.held = this.expected = this.begun = undefined;
    this.deferred.length = 0;
    this.discont = true;
  }

  /** Gives the frame that is held, once nothing more is likely to come for it. */
  advance(): void {
    const { held, host } = this;
    if (!held) return;
    const passed = this.anc.latest >= (held.time ?? 0) + 0.75 * this.period;
    if (passed || host.now >= held.deadline) this.release();
    else host.wakeAt(held.deadline);
  }

  /** A PTS is rounded to 90 kHz; the frame rate knows better. */
  snap(time: number): number {
    const { grid, period } = this;
    if (grid === undefined || period === 0) return time;
    const nearest = grid + Math.round((time - grid) / period) * period;
    return Math.abs(time - nearest) < 1.1 * PTS_TICK ? nearest : time;
  }

  timeOf(pts: number): number {
    const time = this.clock.timeOf(pts);
    if (!this.host.live) return time;
    const delay = this.clock.leadOf(time) + this.settings.latency * MILLISECOND;
    this.delay += (delay - this.delay) / Math.min(this.counts.frames + 1, 16);
    return time;
  }

  negotiate(format: PictureFormat): Structure {
    if (format === this.format && this.caps) return this.caps;
    this.release();
    this.host.log('info', `The video is ${format.name}`);
    this.format = format;
    this.period = format.rate ? periodOf(format.rate) : 0;
    return this.agreeOn(format.offer);
  }

  part(picture: IncomingPicture): void {
    const placed = this.place(picture);
    if (!this.isWanted(placed.time)) return;
    // The ancillary data may bring a better time code, so the choice waits for the last slice.
    const defers = this.anc.active && this.settings['anc-metas'];
    if (defers) this.deferred.push(...(picture.metas ?? []));
    this.push(placed, defers ? [] : picture.metas);
    this.watch?.buffer('video', picture);
  }

  frame(picture: IncomingPicture): void {
    const placed = this.place(picture);
    this.expected = placed.time === undefined ? undefined : placed.time + this.period;
    this.grid = this.expected ?? this.grid;
    if (!this.isWanted(placed.time)) return;
    this.watch?.buffer('video', picture);
    this.watch?.frame(picture.metas);
    this.counts.frames++;
    if (isDamaged(picture)) this.counts['frames-damaged']++;

    picture.block.retain();
    const wait = this.host.live ? this.settings['anc-wait'] * MILLISECOND : PATIENCE;
    this.held = { deadline: this.host.now + wait, ...placed };
    const mayWait = this.anc.active && this.settings['anc-metas'] && this.settings['anc-wait'] > 0;
    if (!mayWait || picture.flags & BufferFlag.marker) this.release();
  }

  noteLoss(): void {
    this.lossSeen = true;
  }

  lost(): void {
    this.counts['frames-lost']++;
    this.discont = true;
    if (this.expected !== undefined) this.expected += this.period;
  }

  complain(cause: string, text: string): void {
    this.complaint = text;
    this.host.warn(cause, text);
  }

  private agreeOn(offer: readonly Structure[]): Structure {
    this.wide = this.anc.wide;
    this.caps = this.host.negotiate('video', withShape(offer, this.wide));
    this.givesSlices = this.caps.string('alignment') === 'slice';
    this.watch?.caps('video', this.caps);
    return this.caps;
  }

  /** The shape of a standard-definition picture comes with its ancillary data, and may change. */
  private followShape(): void {
    const offer = this.caps ? [this.caps] : [];
    if (this.anc.wide !== this.wide && withShape(offer, true) !== offer) this.agreeOn(offer);
  }

  private place(picture: IncomingPicture): Placed {
    this.release();
    const time = picture.time === undefined ? this.expected : this.snap(picture.time);
    const gap =
      time === undefined || this.expected === undefined
        ? 0
        : Math.round((time - this.expected) / this.period);
    const missed = picture.missed ?? (this.lossSeen && gap > 0 && gap < Infinity ? gap : 0);
    // A frame that the loss cut short comes before those that it took whole.
    this.lossSeen &&= isDamaged(picture);
    if (missed > 0) this.makeUpFor(missed);

    const { discont } = this;
    this.discont = !this.isWanted(time);
    return { picture, time, discont };
  }

  private isWanted(time: number | undefined): boolean {
    const { start, stop } = this.clock.segment;
    if (time === undefined) return true;
    return time + (this.period || 2 * ROUNDING) > start + ROUNDING && time < stop - ROUNDING;
  }

  private makeUpFor(missed: number): void {
    const standIn = missed * this.period <= LONGEST_STAND_IN ? this.standIn?.() : undefined;
    if (!standIn) {
      this.counts['frames-lost'] += missed;
      this.discont = true;
      return;
    }
    const flags = standIn.flags | (this.givesSlices ? BufferFlag.marker : 0);
    for (let n = 0; n < missed; n++)
      this.frame({ ...standIn, time: undefined, flags, repeated: true });
    this.release();
  }

  private release(): void {
    const { held } = this;
    if (!held) return;
    this.held = undefined;
    if (held.time !== undefined) {
      const time = this.clock.runningTime(held.time);
      this.givenUntil = time + this.period;
      this.onFrame?.(time, this.period);
    }
    this.push(held, this.metasOf(held));
    held.picture.block.release();
  }

  /** A frame has one time code: that of its ancillary data, which knows of dropped frames. */
  private metasOf({ picture, time }: Placed): readonly Meta[] {
    const { format } = this;
    const metas = [...this.deferred.splice(0), ...(picture.metas ?? [])];
    if (time === undefined || !this.anc.active) return metas;
    const packets = this.anc.take(time, this.period || 20 * MILLISECOND);
    if (!format?.rate || !this.settings['anc-metas']) return metas;

    const all = [...metasFromPackets(packets, { ...format, rate: format.rate }), ...metas];
    const [timecode] = metasNamed(all, 'timecode');
    return all.filter((meta) => meta.name !== 'timecode' || meta === timecode);
  }

  private push(
    { picture: { block, data, flags }, time, discont }: Placed,
    metas: readonly Meta[] | undefined,
  ): void {
    if (!this.begun) this.followShape();
    const frame = this.begun ?? { time: time === undefined ? time : this.clock.runningTime(time) };
    this.begun = this.givesSlices && !(flags & BufferFlag.marker) ? frame : undefined;
    this.host.push('video', {
      block,
      data,
      metas,
      time: frame.time,
      duration: this.period || undefined,
      flags: flags | (discont ? BufferFlag.discont : 0),
    });
  }
}
