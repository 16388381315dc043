/** One of the receiver's audio pads: one PID's channels, or chosen AES3 pairs of all of them. */
import { BufferFlag, type Host } from '../host/processor.js';
import { Typed, type Structure } from '../host/structure.js';
import { Refusal } from '../refusal.js';
import { SAMPLE_DURATION, SAMPLE_RATE, silence } from '../st302/payload.js';
import { audioCaps } from '../st302/raw-audio.js';
import type { AudioPacket } from '../st302/reader.js';
import type { Route } from '../st302/sample-queue.js';
import { AudioSource, AudioTimeline } from './audio-timeline.js';
import type { ProgramClock } from './program-clock.js';

/** In samples: how far one PID may trail the others before it is filled with silence. */
const LONGEST_LAG = SAMPLE_RATE / 10;
/** And how far the picture may run on with no PID delivering: twice the largest packet. */
const LONGEST_PAUSE = SAMPLE_RATE / 2;
const LARGEST_BUFFER = SAMPLE_RATE / 4;
const LONGEST_FILL = 31 * SAMPLE_RATE;

const DECKLINK_LAYOUTS = [2, 8, 16];

/** GStreamer's channel-mask for quadraphony, 5.1 and 7.1. */
const USUAL_POSITIONS: Readonly<Record<number, string>> = { 4: '0x33', 6: '0x3f', 8: '0xc3f' };

/** Pairs are numbered from 0 through the PIDs, in the order of their pads. */
export type Pairs = 'all' | readonly number[];

export function parsePairs(text: string): Pairs | undefined {
  const trimmed = text.trim().toLowerCase();
  if (trimmed === '') return undefined;
  if (trimmed === 'all') return trimmed;

  const pairs = trimmed.split(',').map((pair) => (/^\s*\d+\s*$/.test(pair) ? Number(pair) : NaN));
  if (pairs.length <= 16 && pairs.every((pair) => pair < 16)) return pairs;
  throw new Refusal(
    `audio-pairs is "${text}". It must be "all", or up to 16 pair numbers from 0 to 15, such as 0,1,5.`,
  );
}

export class AudioOutput {
  /** Samples filled in. */
  silent = 0;
  opened = false;
  /** The running time at which the last samples ended. */
  givenUntil = 0;

  private readonly sources: AudioSource[] = [];
  private readonly timeline = new AudioTimeline();
  private routes: { source: AudioSource; route: Route }[] | undefined;
  private channels = 0;
  /** The first position that has not been given. */
  private next: number | undefined;
  private discont = true;
  /** In samples: how much picture has passed, beyond what was filled, since the last packet. */
  private unheard = 0;

  constructor(
    private readonly host: Host,
    private readonly clock: ProgramClock,
    readonly pad: string,
    private readonly pairs: Pairs | undefined,
    /** For a player, channels have positions, and the pad appears only after those before it. */
    private readonly player: { waits(): boolean } | undefined,
  ) {}

  /** Whether none of its PIDs is left. */
  get withdrawn(): boolean {
    return this.sources.every(({ withdrawn }) => withdrawn);
  }

  /** Says whether the PMT lists a PID for this source. The others go on undisturbed. */
  setListed(index: number, listed: boolean): void {
    const source = (this.sources[index] ??= new AudioSource());
    if (source.withdrawn !== listed) return;
    source.withdrawn = source.stalled = !listed;
    if (this.withdrawn) this.interrupt(true);
  }

  push(index: number, { pcm, afterLoss }: AudioPacket, time: number | undefined): void {
    const source = this.sources[index];
    if (!source || pcm.count === 0) {
      pcm.block.release();
      return;
    }
    this.unheard = 0;
    if (pcm.channels !== source.channels && this.routes) this.give(this.reach(Math.max));
    if (pcm.channels !== source.channels) this.routes = undefined;

    let position = this.timeline.place(source, this.sources, time, afterLoss);
    if (position === undefined || Math.abs(position - (this.next ?? 0)) > LONGEST_FILL) {
      this.interrupt(true);
      position = this.timeline.place(source, this.sources, time, afterLoss) ?? 0;
    }
    Object.assign(source, { start: position, channels: pcm.channels, stalled: false });
    source.samples.add(position, pcm);

    const started = this.next ?? Math.min(0, position);
    for (const other of this.sources) {
      other.stalled ||=
        other !== source && position - Math.max(other.samples.end, started) > LONGEST_LAG;
    }
    if (this.opened || !this.player?.waits()) this.give(this.reach(Math.min));
  }

  /** A live picture has gone on for this long. Sound that has stopped meanwhile becomes silence. */
  passTime(duration: number): void {
    // One frame at a very low rate is no proof of a pause.
    this.unheard += Math.min(duration / SAMPLE_DURATION, LONGEST_LAG);
    const overdue = Math.floor(this.unheard - LONGEST_PAUSE);
    if (overdue <= 0) return;
    this.unheard -= overdue;
    this.host.warn(
      `silent ${this.pad}`,
      `The stream lists sound for ${this.pad}, but none arrives with the picture. Check the sender's audio input.`,
    );
    if (this.next === undefined) return;
    for (const source of this.sources) source.stalled = true;
    this.give(this.next + overdue);
  }

  /** Lets a sink preroll although no audio has come. */
  gap(time: number, duration: number): void {
    if (!this.opened) this.give(this.reach(Math.min));
    if (this.next !== undefined) return;
    if (!this.opened)
      this.negotiate(this.pairs && this.pairs !== 'all' ? 2 * this.pairs.length : 2);
    this.host.gap(this.pad, time, duration);
  }

  /** Gives what is held, if `deliver`. What comes next starts a new timeline. */
  interrupt(deliver: boolean): void {
    if (deliver) this.give(this.reach(Math.max));
    for (const source of this.sources) source.restart();
    this.timeline.restart();
    this.next = undefined;
    this.discont = true;
    this.unheard = 0;
  }

  /** The least or the most that the working PIDs have delivered. */
  private reach(choose: (...ends: number[]) => number): number {
    return choose(
      ...this.sources.filter(({ stalled }) => !stalled).map(({ samples }) => samples.end),
    );
  }

  private give(end: number): void {
    if (!Number.isFinite(end)) return;
    const routes = (this.routes ??= this.route());
    const { segment } = this.clock;
    const stop = Math.min(end, this.timeline.positionOf(segment.stop));
    this.next ??= Math.min(...this.sources.map(({ samples }) => samples.first));
    this.next = Math.max(this.next, Math.min(stop, this.timeline.positionOf(segment.start)));

    while (this.next < stop) {
      const position: number = this.next;
      const pcm = silence(this.channels, Math.min(stop - position, LARGEST_BUFFER));
      const copied = routes.map(({ source, route }) => source.samples.copyTo(pcm, position, route));
      const due = copied.filter((_, n) => !routes[n]?.source.withdrawn);
      this.silent += pcm.count - Math.min(pcm.count, ...due);

      const { block, count } = pcm;
      const time = this.clock.runningTime(this.timeline.timeOf(position));
      const flags = this.discont ? BufferFlag.discont : 0;
      this.host.push(this.pad, {
        block,
        data: block.bytes,
        time,
        duration: count * SAMPLE_DURATION,
        flags,
      });
      block.release();
      this.discont = false;
      this.givenUntil = time + count * SAMPLE_DURATION;
      this.next = position + count;
    }
    for (const { samples } of this.sources) samples.dropBefore(this.next);
  }

  private route(): { source: AudioSource; route: Route }[] {
    const { pairs, sources } = this;
    const available = sources.flatMap((source) =>
      Array.from({ length: source.channels / 2 }, (_, n) => ({ source, from: 2 * n })),
    );
    const chosen =
      pairs && pairs !== 'all' ? pairs.map((pair) => available[pair]) : available.slice(0, 16);
    if (chosen.includes(undefined)) {
      this.host.warn(
        'pairs',
        `audio-pairs names a pair that the stream lacks: it has pairs 0 to ${available.length - 1}. That pair is silent.`,
      );
    }
    this.negotiate(2 * chosen.length);

    if (pairs && pairs !== 'all') {
      return chosen.flatMap((pair, n) =>
        pair ? { source: pair.source, route: { from: pair.from, to: 2 * n, channels: 2 } } : [],
      );
    }
    return chosen.flatMap((pair, n) =>
      pair?.from === 0
        ? {
            source: pair.source,
            route: {
              from: 0,
              to: 2 * n,
              channels: Math.min(pair.source.channels, this.channels - 2 * n),
            },
          }
        : [],
    );
  }

  private capsOf(channels: number): Structure {
    const mask = this.player && USUAL_POSITIONS[channels];
    const caps = audioCaps(channels);
    return mask ? caps.with({ 'channel-mask': new Typed('bitmask', mask) }) : caps;
  }

  private negotiate(channels: number): void {
    const padded = this.pairs && DECKLINK_LAYOUTS.filter((layout) => layout >= channels);
    const offer = [...new Set([...(padded ?? []), channels])].map((count) => this.capsOf(count));
    if (!this.opened) this.host.open(this.pad, { caps: offer[0] });
    this.opened = true;
    this.channels = this.host.negotiate(this.pad, offer).number('channels') ?? channels;
  }
}
