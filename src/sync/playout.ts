/** Gives every period of the output a picture, sound and data: a frame's, or what stands in for it. */
import type { Meta } from '../host/metas.js';
import type { Host } from '../host/processor.js';
import { double, Structure } from '../host/structure.js';
import { SAMPLE_DURATION } from '../st302/payload.js';
import { MILLISECOND } from '../time.js';
import { FrameData } from './data.js';
import type { SyncSettings } from './definition.js';
import type { Grid, Slot } from './grid.js';
import { Phase } from './phase.js';
import type { PictureOutput } from './picture-output.js';
import type { Picture } from './raster.js';
import type { SoundInput } from './sound-input.js';
import type { SoundOutput } from './sound-output.js';
import type { Tally } from './tally.js';

/** With no input to wait for, periods are given this far ahead. */
export const IDLE_LEAD = 100 * MILLISECOND;

/** After so many periods without a frame, the next is no longer awaited until the last moment. */
const MOST_AWAITED = 3;

/** A frame that is there goes downstream at once, unless its period is further off than this. */
const LONGEST_LEAD = 250 * MILLISECOND;

/** The last picture stays for this long before the stream counts as lost. */
const HOLD = 250 * MILLISECOND;

/** At the end, a frame that is further than this from the one before has a wrong timestamp. */
const LONGEST_HOLE = 2000 * MILLISECOND;

export interface Frame {
  readonly picture: Picture;
  readonly caps: Structure;
  readonly time: number;
  readonly flags: number;
  readonly metas: readonly Meta[];
}

interface Placed extends Frame {
  readonly index: number;
  /** Where its sound starts in the input. */
  readonly sound: number | undefined;
  readonly isRepeat: boolean;
}

export interface Parts {
  readonly host: Host;
  readonly settings: SyncSettings;
  readonly tally: Tally;
  readonly pictures: PictureOutput;
  readonly soundIn: SoundInput;
  readonly soundOut: SoundOutput;
}

/** For one format. */
export class Playout {
  private readonly phase: Phase;
  private readonly data: FrameData;
  private readonly lead: number;
  private readonly queue: Placed[] = [];
  /** The frame that was given last, and whether its picture still stands for the stream. */
  private last: Placed | undefined;
  private showing = false;
  private lastFrameAt = -Infinity;
  /** Frames have come for periods that the fill had taken. */
  private needsShortLead = false;

  /** `caps` are those that the pad has. */
  constructor(
    private readonly parts: Parts,
    readonly grid: Grid,
    private caps: Structure,
  ) {
    this.phase = new Phase(grid);
    this.data = new FrameData(parts.settings.timecode, parts.tally);
    this.lead = parts.settings.lead * MILLISECOND;
  }

  /** Frames that wait for their periods. */
  get backlog(): number {
    return this.queue.length;
  }

  /** Takes over a frame whose sound has come, or will not. */
  add(frame: Frame): void {
    const { host, tally, soundIn } = this.parts;
    const { phase, queue, grid } = this;
    const due = frame.time + host.upstreamLatency;
    this.lastFrameAt = host.now;

    if (queue.length === 0) this.useCaps(frame.caps);
    if (!phase.locked) soundIn.restart();
    const start = soundIn.startOf(frame.time, grid.period, phase.stepsTo(due));
    const sound = soundIn.isFlowing(host.now) ? start : undefined;
    const placement = phase.place({ due, possible: host.now + this.lead });
    host.log('log', `At ${host.now} comes the frame due at ${due}: ${JSON.stringify(placement)}`);
    this.needsShortLead ||= placement === 'too soon' || placement === 'drop';
    if (placement === 'unsettled' || placement === 'too soon') {
      frame.picture.block.release();
      return;
    }

    const index = placement === 'drop' ? grid.next : placement.index;
    const kept = queue.filter((other) => other.index < index).length;
    for (const other of queue.splice(kept)) this.drop(other, other.isRepeat);
    if (placement === 'drop') {
      this.drop(frame, false);
      return;
    }

    tally.stats.delay = (grid.timeOf(index) - due) / MILLISECOND;
    queue.push({ ...frame, index, sound, isRepeat: false });
    if (!placement.twice) return;
    frame.picture.block.retain();
    queue.push({ ...frame, index: index + 1, sound, isRepeat: true });
  }

  /** Gives the periods that are ready or can wait no longer, and asks to be woken for the next. */
  advance(): void {
    const { host } = this.parts;
    let deadline;
    while ((deadline = this.grid.nextSlot.time - this.leadOfNext()) <= host.now) this.giveNext();
    host.wakeAt(deadline);
  }

  /** Gives the frames that are left, however early it is. */
  drain(): void {
    const { grid, queue } = this;
    const isNear = (index = Infinity): boolean => (index - grid.next) * grid.period <= LONGEST_HOLE;
    while (isNear(queue[0]?.index)) this.giveNext(true);
  }

  /** `isLast` says that the stream was cut off here, so its sound may well be. */
  giveNext(isLast = false): void {
    const { grid, queue } = this;
    const slot = grid.nextSlot;
    const frame = queue[0]?.index === grid.next ? queue.shift() : undefined;
    if (frame) this.take(frame);
    else if (this.showing && (grid.next - (this.last?.index ?? 0)) * grid.period > HOLD)
      this.lose();

    const sound = this.soundOfNext(slot);
    const missing = this.parts.soundOut.give(slot, sound);
    if (frame && !isLast) this.parts.tally.note('audio-silence', missing);
    if (sound !== undefined) this.parts.soundIn.dropBefore(sound - 2 * (HOLD / SAMPLE_DURATION));
    this.givePicture(slot, frame);
    grid.next++;
  }

  /** Posts the input's caps, whether downstream takes them, and how much is `queued` before them. */
  announce(caps: Structure, taken: boolean): void {
    const { host } = this.parts;
    const queued = double(Math.max(0, this.grid.nextSlot.time - host.now));
    host.post(new Structure('input-format', { caps: caps.toString(), taken, queued }));
  }

  close(): void {
    for (const frame of [...this.queue.splice(0), this.last]) frame?.picture.block.release();
    this.last = undefined;
  }

  private leadOfNext(): number {
    // A frame that is there shows that none will come for the one or two periods before it.
    if ((this.queue[0]?.index ?? Infinity) <= this.grid.next + 2)
      return Math.max(this.lead, LONGEST_LEAD);
    const hasFrames = this.needsShortLead && this.parts.host.now - this.lastFrameAt < HOLD;
    const expectsFrame = this.showing && this.grid.next - (this.last?.index ?? 0) <= MOST_AWAITED;
    return expectsFrame || hasFrames || this.isSoundAlone
      ? this.lead
      : Math.max(this.lead, IDLE_LEAD);
  }

  /** Sound has gone on for a while without any picture. */
  private get isSoundAlone(): boolean {
    const { host, soundIn } = this.parts;
    const since = Math.max(this.lastFrameAt, soundIn.firstHeard);
    return soundIn.isFlowing(host.now) && soundIn.lastHeard - since >= HOLD;
  }

  /** Colour and shape may change from one frame to the next. */
  private useCaps(caps: Structure): void {
    if (caps !== this.caps && String(caps) !== String(this.caps))
      this.announce(caps, this.parts.pictures.negotiate(caps));
    this.caps = caps;
  }

  private take(frame: Placed): void {
    const { tally } = this.parts;
    this.useCaps(frame.caps);
    if (frame.isRepeat) tally.note('frames-repeated');
    else this.data.keepMessages(frame.metas);
    this.last?.picture.block.release();
    this.last = frame;
    this.showing = true;
  }

  private drop({ picture, metas }: Frame, isRepeat: boolean): void {
    picture.block.release();
    if (isRepeat) return;
    this.data.keepMessages(metas);
    this.parts.tally.note('frames-dropped');
  }

  private lose(): void {
    this.showing = false;
    if (this.queue.length === 0) this.phase.unlock();
  }

  private soundOfNext({ time, duration }: Slot): number | undefined {
    const { host, soundIn } = this.parts;
    const { last, grid } = this;
    if (last && this.showing) {
      const since = ((grid.next - last.index) * duration) / SAMPLE_DURATION;
      return last.sound === undefined ? undefined : last.sound + since;
    }
    if (!this.isSoundAlone) return undefined;
    return soundIn.startOf(time - host.upstreamLatency - 2 * duration - this.lead, duration, 1);
  }

  private givePicture(slot: Slot, frame: Placed | undefined): void {
    const { host, tally, pictures } = this.parts;
    const { last, showing, data } = this;
    tally.stats.signal = Number(showing);
    if (slot.time < host.now) {
      if (showing) tally.note('frames-late');
    } else if (last && showing) {
      if (!frame) tally.note('frames-missing');
      else if (!frame.isRepeat) tally.stats.frames++;
      pictures.give(slot, last.picture, last.flags, data.next(last.metas));
    } else {
      tally.stats['frames-filled']++;
      pictures.giveFill(slot, last?.picture, data.next([]));
    }
  }
}
