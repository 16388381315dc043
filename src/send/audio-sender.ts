/** The sender's audio pads as ST 302: each period's samples, under that period's PTS. */
import type { InputBuffer } from '../host/processor.js';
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
  silence,
  ST302_STREAM,
  writePayload,
} from '../st302/payload.js';
import { RawAudio } from '../st302/raw-audio.js';
import type { SampleQueue } from '../st302/sample-queue.js';
import { SECOND } from '../time.js';
import { AudioTrack } from './audio-track.js';
import { TOLERATED } from './lateness.js';
import type { SenderSettings } from './sender-definition.js';
import type { Period, SideStream } from './side-stream.js';
import { AUDIO_PATIENCE, type TrackParts } from './timeline/placer.js';

const MAX_PIDS = 4;

/** A receiver's transport buffer drains this much faster than the audio fills it. */
const LEAK_RATE = 1.2;

/** In samples. At 59.94 Hz a card may be at another place in the cycle of 800 and 801. */
const CADENCE = 2;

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
  /** Samples that came too late for the last period, and go at the start of the next. */
  carried: number;
}

export class AudioSender implements SideStream {
  streams: readonly Stream[] = [];
  lanes: readonly PesLane[] = [];
  readonly patience = AUDIO_PATIENCE;
  /** Samples of silence sent where a pad had none. */
  silent = 0;

  private readonly inputs = new Map<string, Input>();
  private readonly allLanes: readonly PesLane[];

  constructor(
    private readonly parts: TrackParts,
    private readonly settings: Pick<SenderSettings, 'audio-pid' | 'low-latency'>,
  ) {
    const firstPid = settings['audio-pid'];
    this.allLanes = Array.from({ length: MAX_PIDS }, (_, n) => new PesLane(firstPid + n));
  }

  get earliest(): number {
    return Math.min(...this.tracks.map(({ earliest }) => earliest));
  }

  get busy(): boolean {
    return this.tracks.some(({ empty }) => !empty) || this.lanes.some(({ backlog }) => backlog > 0);
  }

  private get tracks(): AudioTrack[] {
    return Array.from(this.inputs.values(), ({ track }) => track);
  }

  addPad(pad: string): void {
    const track = this.trackOf(pad) ?? new AudioTrack(pad, this.parts);
    track.clear();
    track.format = undefined;
    this.parts.timeline.audio.add(track.queue);
    this.inputs.set(pad, { track, parts: [], owed: [], carried: 0 });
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
  }

  packetRate(period: number): number {
    const samples = Math.ceil(period / SAMPLE_DURATION);
    const pieces = Math.ceil(samples / MAX_SAMPLES);
    let total = 0;
    for (const { lane, channels } of Array.from(
      this.inputs.values(),
      ({ parts }) => parts,
    ).flat()) {
      const packets = pieces * packetsFor(payloadSize(channels, Math.ceil(samples / pieces)));
      lane.spacing = period / packets / LEAK_RATE;
      total += SECOND / lane.spacing;
    }
    return total;
  }

  isReady(): boolean {
    return this.unready().length === 0;
  }

  giveUp(): void {
    for (const { queue } of this.unready()) if (queue.waiting.length === 0) queue.flow = 'stalled';
  }

  open(period: Period): void {
    for (const { track, owed } of this.inputs.values()) if (track.format) owed.push(period);
  }

  bridge(period: Period): void {
    for (const { track, parts } of this.inputs.values())
      if (track.format && !track.queue.exhausted)
        this.write(parts, period, period.firstSample, period.endSample);
  }

  feed(position: number): void {
    for (const input of this.inputs.values()) {
      const { track, parts, owed } = input;
      const { queue, samples } = track;
      for (let period; (period = owed[0]); owed.shift()) {
        const covered = this.coveredEnd(track, period.endSample);
        if (covered === undefined) {
          if (!this.givesUpOn(track, period, position)) break;
          track.noteAbsence(period.firstSample, period.endSample);
        }
        const [first, end] = [period.firstSample - input.carried, covered ?? period.endSample];
        input.carried = period.endSample - end;
        // Audio that has ended is not made longer than it was.
        this.write(
          parts,
          period,
          first,
          queue.exhausted ? Math.min(end, samples.end) : end,
          samples,
        );
        track.markSent(first, end);
      }
    }
  }

  reset(): void {
    for (const lane of this.allLanes) lane.clear();
    for (const input of this.inputs.values()) {
      input.owed.length = input.carried = 0;
      input.track.unplace();
    }
  }

  clear(): void {
    for (const track of this.tracks) track.clear();
  }

  /**
   * Up to where the sound can go, if it has come. With `low-latency`, it does not wait a frame for
   * the source's next buffer to bring its last sample.
   */
  private coveredEnd(track: AudioTrack, end: number): number | undefined {
    if (track.covers(end)) return end;
    const { next = -Infinity } = track.queue;
    const isHasty = this.settings['low-latency'] && this.parts.timeline.clocked;
    return isHasty && next >= end - CADENCE ? next : undefined;
  }

  /** Even a live pad that has stalled may come back, up to the end of the period. */
  private givesUpOn({ queue }: AudioTrack, period: Period, position: number): boolean {
    const overdue = position - period.position - period.duration;
    if (queue.waiting.length > 0) return false;
    if (overdue > TOLERATED) queue.flow = 'stalled';
    return queue.flow === 'stalled' && (overdue >= 0 || !this.parts.timeline.clocked);
  }

  private unready(): AudioTrack[] {
    const { grid } = this.parts.timeline;
    const end = grid.sampleOf(grid.next + 1);
    return this.tracks.filter(
      (track) => this.coveredEnd(track, end) === undefined && track.queue.flow !== 'stalled',
    );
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

  /** Queues these samples under the period's PTS, with silence wherever there are none. */
  private write(
    parts: readonly Part[],
    period: Period,
    first: number,
    end: number,
    samples?: SampleQueue,
  ): void {
    const total = end - first;
    const piece = Math.ceil(total / Math.ceil(total / MAX_SAMPLES));

    for (let done = 0; done < total; done += piece) {
      const count = Math.min(piece, total - done);
      const offset = done * SAMPLE_DURATION;
      let copied = 0;
      for (const part of parts) {
        const { lane, from, channels } = part;
        const pcm = silence(channels, count);
        copied = samples?.copyTo(pcm, first + done, { from, to: 0, channels }) ?? 0;
        const data = lane.add(
          payloadSize(channels, count),
          period.pts + Math.round(offset / PTS_TICK),
          period.position + offset,
        );
        writePayload(data, pcm, part.number, part.sent);
        pcm.block.release();
        part.sent += count;
      }
      this.silent += count - copied;
    }
  }
}
