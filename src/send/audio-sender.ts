/** The sender's audio pads as ST 302: each period's samples, under that period's PTS. */
import type { Host, InputBuffer } from '../host/processor.js';
import type { Structure } from '../host/structure.js';
import { PTS_TICK } from '../mpegts/packet.js';
import { packetsFor, PesLane } from '../mpegts/pes-lane.js';
import type { Stream } from '../mpegts/psi.js';
import { Refusal } from '../refusal.js';
import {
  MAX_CHANNELS,
  MAX_SAMPLES,
  payloadSize,
  SAMPLE_DURATION,
  SAMPLE_RATE,
  silence,
  ST302_STREAM,
  writePayload,
} from '../st302/payload.js';
import { RawAudio } from '../st302/raw-audio.js';
import { MILLISECOND, SECOND } from '../time.js';
import { AudioTrack } from './audio-track.js';
import type { SideStream } from './side-stream.js';
import type { FrameGrid, Period } from './frame-grid.js';

const MAX_PIDS = 4;

/** A receiver's transport buffer drains this much faster than the audio fills it. */
const LEAK_RATE = 1.2;

/** Live audio may be this late and still be sent. After that its period gets silence. */
const LONGEST_WAIT = 100 * MILLISECOND;

/** Up to eight of a pad's channels, on one PID. */
interface Part {
  readonly lane: PesLane;
  /** On the pad, and among all channels. */
  readonly from: number;
  readonly number: number;
  readonly channels: number;
  sent: number;
}

interface Input {
  readonly track: AudioTrack;
  parts: Part[];
  /** Periods that have been opened, and whose audio has not been queued. */
  readonly owed: Period[];
}

export class AudioSender implements SideStream {
  streams: readonly Stream[] = [];
  lanes: readonly PesLane[] = [];

  private readonly inputs = new Map<string, Input>();
  private readonly allLanes: readonly PesLane[];
  private silent = 0;
  private dropped = 0;

  constructor(
    private readonly host: Host,
    firstPid: number,
  ) {
    this.allLanes = Array.from({ length: MAX_PIDS }, (_, n) => new PesLane(firstPid + n));
  }

  get earliest(): number | undefined {
    const time = Math.min(...this.tracks.map(({ earliest }) => earliest ?? Infinity));
    return time < Infinity ? time : undefined;
  }

  get busy(): boolean {
    return this.tracks.some(({ empty }) => !empty) || this.lanes.some(({ backlog }) => backlog > 0);
  }

  get lag(): number {
    return (this.tracks[0]?.error ?? 0) * SAMPLE_DURATION;
  }

  private get tracks(): AudioTrack[] {
    return Array.from(this.inputs.values(), ({ track }) => track);
  }

  addPad(pad: string): void {
    this.inputs.get(pad)?.track.clear();
    this.inputs.set(pad, { track: new AudioTrack(), parts: [], owed: [] });
    this.layOut();
  }

  trackOf(pad: string): AudioTrack | undefined {
    return this.inputs.get(pad)?.track;
  }

  setCaps(pad: string, caps: Structure): void {
    const track = this.trackOf(pad);
    if (track) track.format = new RawAudio(pad, caps);
    this.layOut();
  }

  push(pad: string, buffer: InputBuffer): void {
    const track = this.trackOf(pad);
    if (!track?.format)
      throw new Refusal(
        `${pad} has no caps. For a raw file, put rawaudioparse before this element.`,
      );
    track.push(buffer, track.format);
    while (this.host.live && track.full) this.dropped += track.dropOldest();
  }

  packetRate(grid: FrameGrid): number {
    const samples = Math.ceil(grid.period / SAMPLE_DURATION);
    const pieces = Math.ceil(samples / MAX_SAMPLES);
    let total = 0;
    for (const { lane, channels } of Array.from(
      this.inputs.values(),
      ({ parts }) => parts,
    ).flat()) {
      const packets = pieces * packetsFor(payloadSize(channels, Math.ceil(samples / pieces)));
      lane.spacing = grid.period / packets / LEAK_RATE;
      total += SECOND / lane.spacing;
    }
    return total;
  }

  isReady(grid: FrameGrid): boolean {
    return this.unready(grid).length === 0;
  }

  giveUp(grid: FrameGrid): void {
    for (const track of this.unready(grid)) track.stalled = true;
  }

  open(period: Period): void {
    for (const { track, owed } of this.inputs.values()) if (track.format) owed.push(period);
  }

  feed(grid: FrameGrid, time: number): void {
    for (const input of this.inputs.values()) {
      const { track, owed } = input;
      for (let period; (period = owed[0]); owed.shift()) {
        const covered = track.covers(grid, period.endSample);
        track.stalled ||= !covered && time > period.time + period.duration + LONGEST_WAIT;
        if (!covered && !track.stalled) break;
        this.queue(input, period);
      }
    }
  }

  reset(): void {
    for (const lane of this.allLanes) lane.clear();
    for (const { track, owed } of this.inputs.values()) {
      owed.length = 0;
      track.unplace();
    }
  }

  stats(): Record<'audio-gaps' | 'audio-silence' | 'audio-dropped', number> {
    const gaps = this.tracks.reduce((sum, track) => sum + track.gaps, 0);
    return { 'audio-gaps': gaps, 'audio-silence': this.silent, 'audio-dropped': this.dropped };
  }

  private unready(grid: FrameGrid): AudioTrack[] {
    const end = grid.sampleOf(grid.next + 1);
    return this.tracks.filter((track) => {
      const covered = track.covers(grid, end);
      // Audio from long before the first picture must not pile up.
      this.dropped += track.samples.dropBefore(end - 20 * SAMPLE_RATE);
      return !covered && !track.stalled;
    });
  }

  /** A pad that has no caps yet is taken to be stereo, so that its PID is there from the start. */
  private layOut(): void {
    const inputs = [...this.inputs].sort(([a], [b]) => a.localeCompare(b, 'en', { numeric: true }));
    const lanes = [...this.allLanes];
    let number = 0;

    for (const [pad, input] of inputs) {
      const channels = 2 * Math.ceil((input.track.format?.channels ?? 2) / 2);
      const before = input.parts;
      input.parts = [];
      for (let from = 0; from < channels; from += MAX_CHANNELS) {
        const lane = lanes.shift();
        if (!lane) {
          throw new Refusal(
            `${pad} needs a fifth audio PID, but the limit is ${MAX_PIDS} PIDs of ${MAX_CHANNELS} channels, and no two ` +
              'pads share one. Send at most 32 channels, and join narrow pads with audiointerleave.',
          );
        }
        const part = { lane, from, number, channels: Math.min(MAX_CHANNELS, channels - from) };
        input.parts.push({ ...part, sent: before[input.parts.length]?.sent ?? 0 });
        number += part.channels;
      }
    }
    this.lanes = this.allLanes.slice(0, MAX_PIDS - lanes.length);
    this.streams = this.lanes.map(({ pid }) => ({ ...ST302_STREAM, pid }));
  }

  private queue({ track, parts }: Input, period: Period): void {
    const { samples } = track;
    // Audio that has ended is not made longer than it was.
    const end = track.exhausted ? Math.min(period.endSample, samples.end) : period.endSample;
    const total = end - period.firstSample;
    const piece = Math.ceil(total / Math.ceil(total / MAX_SAMPLES));

    for (let done = 0; done < total; done += piece) {
      const count = Math.min(piece, total - done);
      const offset = done * SAMPLE_DURATION;
      let copied = 0;
      for (const part of parts) {
        const { lane, from, channels } = part;
        const pcm = silence(channels, count);
        copied = samples.copyTo(pcm, period.firstSample + done, { from, to: 0, channels });
        const data = lane.add(
          payloadSize(channels, count),
          period.pts + Math.round(offset / PTS_TICK),
          period.time + offset,
        );
        writePayload(data, pcm, part.number, part.sent);
        pcm.block.release();
        part.sent += count;
      }
      this.silent += count - copied;
    }
    this.dropped += samples.dropBefore(period.endSample);
  }
}
