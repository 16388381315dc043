/** GStreamer's raw audio, as the elements take and give it. */
import { Structure, Typed } from '../host/structure.js';
import { Block, heapWords } from '../memory/heap.js';
import { Refusal } from '../refusal.js';
import { SAMPLE_RATE, type Pcm } from './payload.js';

const SAMPLE_SIZES: Readonly<Record<string, number>> = { S32LE: 4, S24LE: 3, S16LE: 2 };

const COMMON = `layout=interleaved, rate=${SAMPLE_RATE}, channels=[1,32]`;
export const AUDIO_INPUT_CAPS = `audio/x-raw, format={ ${Object.keys(SAMPLE_SIZES).join(', ')} }, ${COMMON}`;
export const AUDIO_OUTPUT_CAPS = `audio/x-raw, format=S32LE, ${COMMON}`;

/** More than two channels are unpositioned, as DeckLink has them. */
export function audioCaps(channels: number): Structure {
  return new Structure('audio/x-raw', {
    format: 'S32LE',
    layout: 'interleaved',
    rate: SAMPLE_RATE,
    channels,
    'channel-mask': new Typed('bitmask', channels === 2 ? '0x3' : '0x0'),
  });
}

/** Widens one pad's buffers to 32 bits. A buffer may end in the middle of a sample. */
export class RawAudio {
  readonly channels: number;
  private readonly sampleSize: number;
  private rest: Uint8Array = new Uint8Array(0);

  constructor(pad: string, caps: Structure) {
    const rate = caps.number('rate');
    if (rate !== SAMPLE_RATE) {
      throw new Refusal(
        `${pad} is at ${rate ?? 0} Hz, but ST 302 carries only ${SAMPLE_RATE} Hz. Add audioresample.`,
      );
    }
    this.channels = caps.number('channels') ?? 0;
    this.sampleSize = SAMPLE_SIZES[caps.string('format') ?? ''] ?? 0;
    if (this.channels < 1 || this.sampleSize === 0 || caps.string('layout') === 'non-interleaved') {
      throw new Refusal(
        `${pad} must be interleaved S16LE, S24LE or S32LE, with a channel count. Add audioconvert.`,
      );
    }
  }

  widen(data: Uint8Array): Pcm {
    const { channels, sampleSize } = this;
    const bytes = this.rest.length > 0 ? Buffer.concat([this.rest, data]) : data;
    const count = Math.floor(bytes.length / (channels * sampleSize));
    const size = count * channels * sampleSize;
    if (size < bytes.length || bytes !== data) this.rest = Buffer.from(bytes.subarray(size));

    if (sampleSize === 4) return { block: Block.copyOf(bytes.subarray(0, size)), channels, count };
    const block = Block.allocate(4 * channels * count);
    for (let at = sampleSize, word = block.address / 4; at <= size; at += sampleSize) {
      const lowest = sampleSize === 3 ? (bytes[at - 3] ?? 0) : 0;
      heapWords[word++] =
        ((bytes[at - 1] ?? 0) << 24) | ((bytes[at - 2] ?? 0) << 16) | (lowest << 8);
    }
    return { block, channels, count };
  }
}
