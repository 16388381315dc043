/**
 * The processor of `sdisync`. It takes the input in, and starts the output in the order that a
 * DeckLink card needs:
 *
 *     waiting ──► priming ──► running
 *     for a       sound       the video's caps start the card, and its clock
 *     format      first
 */
import { BufferFlag, type Host, type InputBuffer, type Processor } from '../host/processor.js';
import { Structure } from '../host/structure.js';
import { MIB } from '../memory/layout.js';
import { nameFormat } from '../mpegts/video.js';
import { Refusal } from '../refusal.js';
import { formatRate, MILLISECOND, SECOND } from '../time.js';
import type { SyncSettings, SyncStats } from './definition.js';
import { Grid } from './grid.js';
import { PictureOutput } from './picture-output.js';
import { IDLE_LEAD, Playout, type Frame, type Parts } from './playout.js';
import { pictureOf, rasterOf, type Raster } from './raster.js';
import { SoundInput } from './sound-input.js';
import { SoundOutput } from './sound-output.js';
import { Tally } from './tally.js';

const VIDEO = 'video_sink';

/** Upstream is held back while this much waits for its time. */
const MOST_BYTES = 256 * MIB;
const LONGEST_AHEAD = SECOND;

const KEPT_FLAGS =
  BufferFlag.corrupted | BufferFlag.gap | BufferFlag.interlaced | BufferFlag.topFieldFirst;

type State =
  | { readonly name: 'waiting' }
  /** Silence has been given up to `until`. */
  | { readonly name: 'priming'; readonly caps: Structure; readonly until: number }
  | { readonly name: 'running'; readonly playout: Playout }
  | { readonly name: 'ended' };

function isInterlaced(caps: Structure): boolean {
  return (caps.string('interlace-mode') ?? 'progressive') !== 'progressive';
}

/** As in "1920x1080i25 v210". Frames of one name can follow one another with no new start. */
function nameOf(caps: Structure): string {
  const [width = 0, height = 0] = [caps.number('width'), caps.number('height')];
  const rate = formatRate(caps.fraction('framerate') ?? { numerator: 0, denominator: 1 });
  return `${nameFormat(width, height, isInterlaced(caps), rate)} ${caps.string('format') ?? ''}`;
}

export class Synchronizer implements Processor<SyncStats> {
  private readonly parts: Parts;
  private state: State = { name: 'waiting' };
  /** The input's format. It has a raster while the output takes its frames. */
  private input: { readonly caps: Structure; raster?: Raster | undefined } | undefined;
  /** Frames that wait for their sound, each until its `deadline`. */
  private readonly unpaired: (Frame & { readonly deadline: number })[] = [];
  private latest = { time: -Infinity, size: 0 };
  private hasAfd = false;
  /** Downstream has been asked for a format, and has said nothing since. */
  private hasAsked = false;
  private readonly ended = new Set<string>();

  constructor(
    private readonly host: Host,
    settings: SyncSettings,
  ) {
    const tally = new Tally(host);
    const soundIn = new SoundInput(tally);
    const pictures = new PictureOutput(host, settings.fill);
    const soundOut = new SoundOutput(host, soundIn, settings.channels);
    this.parts = { host, settings, tally, pictures, soundIn, soundOut };
  }

  caps(pad: string, caps: Structure): void {
    const { state, input, parts } = this;
    if (pad !== VIDEO) {
      parts.soundIn.setCaps(pad, caps);
      if (state.name !== 'waiting') parts.soundOut.negotiate();
      return;
    }
    const isSame = input?.raster !== undefined && nameOf(input.caps) === nameOf(caps);
    this.input = { caps, raster: isSame ? input.raster : undefined };
    if (!isSame && state.name === 'running') this.follow(state.playout);
  }

  buffer(pad: string, buffer: InputBuffer): void {
    if (pad !== VIDEO) this.parts.soundIn.push(buffer, this.host.now);
    else if (this.state.name === 'running') this.takeFrame(buffer, this.state.playout.grid.period);
  }

  reconfigure(): void {
    this.hasAsked = false;
  }

  gap(pad: string): void {
    if (pad !== VIDEO) this.parts.soundIn.stalled = true;
  }

  flush(pad: string, whole: boolean): void {
    this.ended.delete(pad);
    this.parts.soundIn.clear();
    if (!whole) return;
    this.stop();
    this.state = { name: 'waiting' };
    this.hasAsked = false;
    this.latest = { time: -Infinity, size: 0 };
  }

  end(pad: string): void {
    this.ended.add(pad);
  }

  advance(): void {
    if (this.state.name === 'waiting' && this.host.playing) this.prime();
    if (this.state.name === 'priming') this.start(this.state.caps, this.state.until);
    const { state } = this;
    const isOver = this.inputHasEnded && state.name !== 'ended';
    if (state.name === 'running') {
      this.pair(state.playout, isOver);
      if (isOver) state.playout.drain();
      else if (this.host.playing) state.playout.advance();
    }
    if (!isOver) return;
    this.stop();
    this.state = { name: 'ended' };
    this.host.end();
  }

  wants(pad: string): boolean {
    const { host, state, latest } = this;
    // Stored input would run through while the output starts.
    if (state.name !== 'running') return state.name === 'ended' || !this.input;
    const horizon = host.now + LONGEST_AHEAD;
    if (pad !== VIDEO) return !this.parts.soundIn.isPast(horizon);
    const frames = state.playout.backlog + this.unpaired.length;
    return frames * latest.size < MOST_BYTES && (latest.time < horizon || frames < 3);
  }

  stats(): SyncStats {
    return { ...this.parts.tally.stats };
  }

  close(): void {
    this.stop();
    this.parts.soundIn.clear();
    this.parts.pictures.close();
  }

  /** A pad that nothing came on is not waited for. */
  private get inputHasEnded(): boolean {
    const videoIsOver = this.ended.has(VIDEO) || !this.input;
    const soundIsOver = this.ended.has('audio_sink') || this.parts.soundIn.channels === undefined;
    return this.ended.size > 0 && videoIsOver && soundIsOver;
  }

  private prime(): void {
    const { pictures, soundOut } = this.parts;
    if (this.hasAsked && !this.input) return;
    this.hasAsked = true;
    const caps = pictures.dictated() ?? this.input?.caps;
    if (!caps) return;
    const raster = rasterOf(caps);
    if (!raster) {
      throw new Refusal(
        `sdisync takes v210 or UYVY of up to 8192 pixels a side and 1 to 240 frames a second, not ${nameOf(caps)}. Add videoconvert or videorate.`,
      );
    }
    pictures.fillFor(raster);
    const until = this.host.now + IDLE_LEAD;
    soundOut.prime(until);
    this.state = { name: 'priming', caps, until };
  }

  /** A clock that runs shows that no card is waiting for the sound. */
  private start(caps: Structure, until: number): void {
    const { host, parts } = this;
    if (!parts.soundOut.primed && host.now < until - 0.8 * IDLE_LEAD) {
      host.wakeAt(host.now + MILLISECOND);
      return;
    }
    parts.pictures.negotiate(caps);
    const playout = this.startPlayout(caps, until);
    playout.giveNext();
    if (this.input) this.follow(playout);
  }

  private startPlayout(caps: Structure, from: number): Playout {
    const { host, parts } = this;
    const rate = caps.fraction('framerate') ?? { numerator: 1, denominator: 1 };
    const playout = new Playout(parts, new Grid(rate, from, host.baseTime), caps);
    this.state = { name: 'running', playout };
    return playout;
  }

  /** Changes the output to the input's format, if downstream takes that. */
  private follow(playout: Playout): void {
    const { host, input, parts } = this;
    if (!input) return;
    const { caps } = input;
    this.pair(playout, true);
    playout.drain();

    const raster = rasterOf(caps);
    input.raster = raster && parts.pictures.negotiate(caps) ? raster : undefined;
    playout.announce(caps, input.raster !== undefined);
    if (input.raster) {
      playout.close();
      this.startPlayout(caps, playout.grid.nextSlot.time - MILLISECOND);
      return;
    }
    host.warn(
      `format ${nameOf(caps)}`,
      `The video is ${nameOf(caps)}, which the output does not take, so it shows no picture. Start it again in that format, as v210.`,
    );
  }

  private takeFrame(buffer: InputBuffer, period: number): void {
    const { host, input, parts } = this;
    const output = parts.pictures.raster;
    const picture = input?.raster && output && pictureOf(buffer, input.raster, output);
    if (!picture) {
      parts.tally.note('frames-refused');
      return;
    }

    const { metas, flags, time = host.now } = buffer;
    const hasAfd = metas.some(({ name }) => name === 'afd' || name === 'bar');
    if (hasAfd !== this.hasAfd)
      host.post(new Structure('afd', { present: (this.hasAfd = hasAfd) }));

    const spare = time + host.upstreamLatency - parts.settings.lead * MILLISECOND - period / 2;
    const deadline = Math.max(spare, host.now + 1.25 * period);
    this.unpaired.push({
      picture,
      caps: input.caps,
      time,
      flags: flags & KEPT_FLAGS,
      metas,
      deadline,
    });
    this.latest = { time, size: picture.data.length };
  }

  /** Hands on the frames whose sound has come or is overdue; with `all`, the others too. */
  private pair(playout: Playout, all: boolean): void {
    const { host, unpaired } = this;
    const { soundIn } = this.parts;
    for (let frame; (frame = unpaired[0]); unpaired.shift()) {
      const expectsSound = soundIn.isFlowing(host.now) && !soundIn.stalled;
      if (expectsSound && !soundIn.covers(frame.time, playout.grid.period)) {
        const deadline = Math.min(...unpaired.map((other) => other.deadline));
        if (!all && host.now < deadline) {
          host.wakeAt(deadline);
          return;
        }
        soundIn.stalled = true;
      }
      playout.add(frame);
    }
  }

  private stop(): void {
    for (const { picture } of this.unpaired.splice(0)) picture.block.release();
    if (this.state.name === 'running') this.state.playout.close();
  }
}
