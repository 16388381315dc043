/**
 * Cuts a file's streams into frame periods, and gives each period's picture, sound and data
 * together. The output counts its periods from 0 and never steps, so every pass of a loop is in
 * sync as the first was.
 */
import type { Host, InputBuffer, Processor } from '../host/processor.js';
import type { Structure } from '../host/structure.js';
import { Refusal } from '../refusal.js';
import { MILLISECOND, periodOf, SECOND } from '../time.js';
import { Data } from './data.js';
import type { ConformSettings, ConformStats } from './definition.js';
import { Frames } from './frames.js';
import { PictureOutput, rateOf } from './picture-output.js';
import { samplesIn, Sound } from './sound.js';
import { Track } from './track.js';

/** A frame that starts this much of a period late is still on time. No usual pair of rates ties at it. */
const TOLERANCE = 0.15;

/** Sound that overhangs the picture by less is a codec's padding. For more, the picture is held. */
const PADDING = 50 * MILLISECOND;

/** How long a track may keep the picture waiting. */
const PATIENCE = 2 * SECOND;

/** How far ahead of the output the frames, and the other tracks, are read. */
const FRAMES_AHEAD = 3;
const TIME_AHEAD = 10 * SECOND;

/** One reading of the file. */
class Pass {
  readonly tracks = new Map<string, Track>();
  /** The time in the file of its first period. */
  origin: number | undefined;
  /** How many periods it has given. */
  periods = 0;
  /** Whether it has given bytes that are not cut into frames. */
  gaveBytes = false;

  private readonly joins: number[] = [];

  track(pad: string): Track {
    const track = this.tracks.get(pad) ?? new Track(this.joins);
    this.tracks.set(pad, track);
    return track;
  }

  get sounds(): Track[] {
    return [...this.tracks].flatMap(([pad, track]) => (pad.startsWith('track') ? track : []));
  }
}

export class Conformer implements Processor<ConformStats> {
  private readonly frames = new Frames();
  private readonly picture: PictureOutput;
  private readonly sound: Sound;
  private data: Data | undefined;
  private videoCaps: Structure | undefined;
  private pass = new Pass();
  /** How many periods all passes have given. */
  private periods = 0;
  private loops = 0;
  private firstFrameTime: number | undefined;
  private waitingSince: number | undefined;
  private finished = false;

  constructor(
    private readonly host: Host,
    private readonly settings: ConformSettings,
  ) {
    this.picture = new PictureOutput(host, settings.caps);
    this.sound = new Sound(host, settings);
  }

  padAdded(pad: string): void {
    this.pass.track(pad);
    if (pad === 'anc') this.data = new Data(this.host);
    else if (pad !== 'video') this.sound.addTrack(pad);
  }

  padRemoved(pad: string): void {
    this.pass.tracks.delete(pad);
  }

  caps(pad: string, caps: Structure): void {
    if (pad === 'anc') this.data?.setCaps(caps);
    else if (pad !== 'video') this.sound.setCaps(pad, caps);
    else this.picture.expect((this.videoCaps = caps));
  }

  buffer(pad: string, buffer: InputBuffer): void {
    const track = this.pass.track(pad);
    if (pad === 'video') this.addVideo(buffer, track);
    else if (pad === 'anc') this.data?.add(buffer, track.place(buffer.time, 0));
    else this.sound.add(pad, buffer, track);
  }

  gap(pad: string, time: number, duration: number): void {
    this.pass.track(pad).skipTo(time + duration);
  }

  flush(_pad: string, whole: boolean): void {
    if (!whole) return;
    this.beginPass();
    this.periods = 0;
    this.finished = false;
  }

  end(pad: string): void {
    this.pass.track(pad).ended = true;
  }

  wants(pad: string): boolean {
    if (pad !== 'video') return this.pass.track(pad).end < (this.position ?? Infinity) + TIME_AHEAD;
    return this.frames.length < FRAMES_AHEAD || !this.hasFramesFor(this.position ?? -Infinity);
  }

  advance(): void {
    if (this.finished) return;
    const { pass } = this;
    pass.origin ??= this.findOrigin();
    const time = this.position;
    if (time !== undefined) this.frames.dropBefore(time);

    if (time !== undefined && this.lasts(time)) {
      if (!this.hasFramesFor(time) || this.waitsFor(time + this.picture.period)) return;
      this.give(time);
      // One period a turn, so that a long still fills no more than the queue downstream.
      this.host.wakeAt(this.host.now);
    } else if (pass.track('video').ended && !this.waitsFor(Infinity)) this.endPass();
  }

  stats(): ConformStats {
    return { frames: this.periods, loops: this.loops, 'audio-dropped': this.sound.dropped };
  }

  close(): void {
    this.beginPass();
  }

  /** The time in the file of the next period. */
  private get position(): number | undefined {
    const { origin, periods } = this.pass;
    return origin === undefined ? undefined : origin + periods * this.picture.period;
  }

  private addVideo(buffer: InputBuffer, track: Track): void {
    const caps = this.videoCaps;
    if (!caps) throw new Refusal('The video has no caps. Put a parser or a capsfilter before it.');
    if (caps.name !== 'video/x-raw' && buffer.time === undefined) {
      const block = buffer.keep();
      this.picture.pushBytes(caps, { data: buffer.data, block });
      block.release();
      this.pass.gaveBytes = true;
      return;
    }
    if (this.settings.restamp && track.start === undefined && buffer.time !== undefined)
      track.align(buffer.time, (this.firstFrameTime ??= buffer.time));
    const rate = rateOf(caps);
    const duration = buffer.duration ?? (rate ? periodOf(rate) : this.picture.period);
    const time = track.place(buffer.time, duration);
    // A deinterlacer ends with a spare frame that is stamped just before its last.
    const behind = this.frames.latest - time;
    if (behind <= 0 || behind > 1.5 * duration) this.frames.add(buffer, time, caps);
  }

  /** The first frame's time, or whole periods before it if the sound starts earlier. */
  private findOrigin(): number | undefined {
    const { start } = this.pass.track('video');
    if (start === undefined || this.waitsFor(start)) return undefined;
    const lead = start - Math.min(...this.pass.sounds.map((track) => track.start ?? Infinity));
    const { period } = this.picture;
    return lead > PADDING ? start - Math.ceil(lead / period) * period : start;
  }

  /** Whether the file has a period at this time, as far as it has been read. */
  private lasts(time: number): boolean {
    const video = this.pass.track('video');
    const middle = time + this.picture.period / 2;
    if (!video.ended || middle < video.end || this.pass.periods === 0) return true;
    const { hold } = this.settings;
    if (hold < 0 || middle - (this.pass.origin ?? 0) < hold * SECOND) return true;
    return this.pass.sounds.some(
      ({ end }) => end > video.end + PADDING && end > time + MILLISECOND,
    );
  }

  /** The moments whose frames the period at this time shows, in its first and its second field. */
  private momentsOf(time: number): [number, number] {
    const { period } = this.picture;
    const weaves = this.videoCaps && this.picture.weaves(this.videoCaps);
    const first = time + TOLERANCE * period;
    return [first, weaves ? first + period / 2 : first];
  }

  private hasFramesFor(time: number): boolean {
    return this.pass.track('video').ended || this.frames.latest > this.momentsOf(time)[1];
  }

  /** Whether to wait for sound or data up to this time. A track that takes too long is given up. */
  private waitsFor(time: number): boolean {
    const { host } = this;
    const slow = [...this.pass.tracks].filter(
      ([pad, track]) => pad !== 'video' && track.holdsUp(time),
    );
    if (slow.length > 0 && host.now < (this.waitingSince ??= host.now) + PATIENCE) {
      host.wakeAt(this.waitingSince + PATIENCE);
      return true;
    }
    for (const [, track] of slow) track.absent = true;
    this.waitingSince = undefined;
    return false;
  }

  private give(time: number): void {
    const { period } = this.picture;
    const [first, second] = this.momentsOf(time).map((moment) => this.frames.at(moment));
    if (!first || !second) return;
    const { pass, periods } = this;
    const now = periods * period;
    this.sound.open();
    this.data?.push(time, now, period);
    if (periods === 0) this.host.noMorePads();

    const passStart = samplesIn((periods - pass.periods) * period);
    const at = samplesIn(now);
    this.sound.push(samplesIn(pass.origin ?? 0) + at - passStart, at, samplesIn(now + period) - at);
    this.picture.push(first, second, now);
    pass.periods++;
    this.periods++;
  }

  private endPass(): void {
    const isEmpty = this.pass.periods === 0 && !this.pass.gaveBytes;
    if (isEmpty && this.loops === 0)
      throw new Refusal(
        'The file has no whole frame that can be decoded. Check that it is complete.',
      );
    this.warnOfShortSound();
    // A source that has been told to end may give nothing more.
    if (this.settings.loop && !isEmpty) {
      this.beginPass();
      this.loops++;
      this.host.rewind();
    } else {
      this.finished = true;
      this.host.end();
    }
  }

  /** Silence fills a track out, which would hide one that was hardly read at all. */
  private warnOfShortSound(): void {
    const { origin = 0, periods, sounds } = this.pass;
    const tenth = origin + (periods * this.picture.period) / 10;
    if (!sounds.some(({ start, end }) => start !== undefined && end < tenth)) return;
    this.host.warn(
      'short',
      'An audio track ended within the first tenth of the picture, and silence was sent for the rest. If the file has more sound, rewrap it: ffmpeg -i clip.mov -c copy clip.mkv',
    );
  }

  private beginPass(): void {
    const pads = [...this.pass.tracks.keys()];
    this.pass = new Pass();
    for (const pad of pads) this.pass.track(pad);
    this.waitingSince = undefined;
    this.frames.clear();
    this.picture.close();
    this.sound.clear();
    this.data?.clear();
  }
}
