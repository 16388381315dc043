/** The conformer's audio: tracks in, and their channels side by side out. Nothing is ever mixed. */
import type { Host, InputBuffer } from '../host/processor.js';
import type { Structure } from '../host/structure.js';
import { Block } from '../memory/heap.js';
import { SAMPLE_RATE } from '../st302/payload.js';
import { audioCaps, RawAudio } from '../st302/raw-audio.js';
import { SampleQueue } from '../st302/sample-queue.js';
import { SECOND } from '../time.js';
import { MOST_CHANNELS, type ConformSettings } from './definition.js';
import type { Track } from './track.js';

/** Containers round their timestamps. Samples this near to the last ones follow them. */
const SLACK = SAMPLE_RATE / 100;

/** Of a track that has given nothing by the time that the channels are laid out. */
const USUAL_CHANNELS = 2;

export function samplesIn(time: number): number {
  return Math.round((time * SAMPLE_RATE) / SECOND);
}

class AudioInput {
  readonly samples = new SampleQueue();
  raw: RawAudio | undefined;
  /** The channels that it has in the output, which stay as they are when the track changes. */
  width = USUAL_CHANNELS;
}

interface Output {
  readonly pad: string;
  readonly inputs: readonly AudioInput[];
  readonly channels: number;
}

export class Sound {
  /** Samples whose time had been taken. */
  dropped = 0;

  private readonly inputs = new Map<string, AudioInput>();
  private outputs: Output[] | undefined;
  /** The position in the file up to which samples have been given. */
  private given = -Infinity;

  constructor(
    private readonly host: Host,
    private readonly settings: ConformSettings,
  ) {}

  addTrack(pad: string): void {
    this.inputs.set(pad, new AudioInput());
  }

  setCaps(pad: string, caps: Structure): void {
    const input = this.inputs.get(pad);
    if (!input) return;
    const raw = new RawAudio(pad, caps);
    const { channels } = raw;
    if (!this.outputs) input.width = input.raw ? Math.max(input.width, channels) : channels;
    else if (channels > input.width) {
      this.host.warn(
        `wider ${pad}`,
        `An audio track grows from ${input.width} to ${channels} channels, and the new ones are left out. Give the file one layout throughout.`,
      );
    }
    input.raw = raw;
  }

  add(pad: string, buffer: InputBuffer, track: Track): void {
    const input = this.inputs.get(pad);
    if (!input?.raw) return;
    const { samples } = input;
    const pcm = input.raw.widen(buffer.data);
    const stamped = samplesIn(track.place(buffer.time, (pcm.count * SECOND) / SAMPLE_RATE));
    const position = Math.abs(stamped - samples.end) <= SLACK ? samples.end : stamped;
    const overlap = Math.max(this.given, samples.end) - position;
    samples.add(position, pcm);
    // It is the samples that the frames wait for, wherever their timestamps put them.
    track.reached = (samples.end * SECOND) / SAMPLE_RATE;

    if (overlap <= 0) return;
    this.dropped += Math.min(pcm.count, overlap);
    this.host.warn(
      'dropped',
      "Some of the file's sound is lost, as its timestamps go back or it was read too long after its picture. Check that the file is whole, and that the machine is not overloaded.",
    );
  }

  /** Lays out the channels and opens the pads, once. */
  open(): void {
    if (this.outputs) return;
    const inputs = [...this.inputs]
      .sort(([a], [b]) => a.localeCompare(b, 'en', { numeric: true }))
      .map(([, input]) => input);
    this.outputs = this.settings.separate
      ? inputs.map((input, n) => ({ pad: `sound_${n}`, inputs: [input], channels: input.width }))
      : this.joined(inputs);
    for (const { pad, channels } of this.outputs) {
      this.host.open(pad, { caps: audioCaps(channels) });
      this.host.negotiate(pad, [audioCaps(channels)]);
    }
  }

  /** Gives `count` samples from `position` in the file, as those from `at` in the output. */
  push(position: number, at: number, count: number): void {
    for (const { pad, inputs, channels } of this.outputs ?? []) {
      const block = Block.allocate(4 * channels * count);
      block.bytes.fill(0);
      let to = 0;
      for (const { samples, width } of inputs) {
        const route = { from: 0, to, channels: Math.min(width, channels - to) };
        if (route.channels > 0) samples.copyTo({ block, channels, count }, position, route);
        to += width;
      }
      const [time, duration] = [at, count].map((n) => (n * SECOND) / SAMPLE_RATE);
      this.host.push(pad, { data: block.bytes, block, time, duration });
      block.release();
    }
    this.given = position + count;
    for (const { samples } of this.inputs.values()) samples.dropBefore(this.given);
  }

  clear(): void {
    for (const { samples } of this.inputs.values()) samples.clear();
    this.given = -Infinity;
  }

  private joined(inputs: readonly AudioInput[]): Output[] {
    const all = inputs.reduce((sum, { width }) => sum + width, 0);
    const channels = this.settings.channels || Math.min(all, MOST_CHANNELS);
    if (channels < all) {
      const fix =
        channels < MOST_CHANNELS ? 'Ask for more channels to send them' : 'A link holds no more';
      this.host.warn(
        'channels',
        `The file has ${all} audio channels, and those after the first ${channels} are left out. ${fix}.`,
      );
    }
    return channels > 0 ? [{ pad: 'sound_0', inputs, channels }] : [];
  }
}
