/** The level of each audio channel, and whether it holds data such as Dolby E in place of sound. */
import { heapWords } from '../memory/heap.js';
import type { Pcm } from '../st302/payload.js';
import type { ChannelLevel } from './content.js';

/** The preamble words Pa and Pb of SMPTE ST 337 at 16, 20 and 24 bits, at the top of 32. */
const [PA_16, PA_20, PA_24] = [0xf8720000 | 0, 0x6f872000, 0x96f87200 | 0];
const PB = new Map([
  [PA_16, 0x4e1f0000],
  [PA_20, 0x54e1f000],
  [PA_24, 0xa54e1f00 | 0],
]);
const DATA_TYPES: Readonly<Record<number, string>> = { 1: 'AC-3', 16: 'E-AC-3', 28: 'Dolby E' };

interface Meter {
  peak: number;
  energy: number;
  nonPcm: string | undefined;
}

function decibels(ratio: number): number | null {
  return ratio > 0 ? Math.round(200 * Math.log10(ratio / 2 ** 31)) / 10 : null;
}

export class Meters {
  /** Of each channel, so far. */
  samples = 0;
  private meters: Meter[] = [];

  get levels(): ChannelLevel[] {
    return this.meters.map(({ peak, energy, nonPcm }) => ({
      peak: decibels(peak),
      rms: decibels(Math.sqrt(energy / this.samples)),
      nonPcm,
    }));
  }

  measure({ block, channels, count }: Pcm): void {
    if (this.meters.length !== channels) this.reset(channels);
    this.samples += count;
    const first = block.address / 4;
    for (const [channel, meter] of this.meters.entries())
      this.read(meter, channel, first + channel, first + channels * count);
  }

  reset(channels = this.meters.length): void {
    this.samples = 0;
    this.meters = Array.from({ length: channels }, () => ({
      peak: 0,
      energy: 0,
      nonPcm: undefined,
    }));
  }

  /** `start` and `end` count words of the heap. */
  private read(meter: Meter, channel: number, start: number, end: number): void {
    const [words, step] = [heapWords, this.meters.length];
    let peak = 0;
    let energy = 0;
    for (let at = start | 0; at < end; at += step) {
      const sample = words[at] ?? 0;
      // One below the magnitude if it is negative, which needs no branch and stays within 32 bits.
      const size = sample ^ (sample >> 31);
      if (size > peak) peak = size;
      energy += size * size;
      if (sample !== PA_16 && sample !== PA_20 && sample !== PA_24) continue;
      if (channel % 2 === 0 && PB.get(sample) === words[at + 1] && at + step < end)
        this.noteBurst(channel, words[at + step] ?? 0);
    }
    meter.peak = Math.max(meter.peak, peak);
    meter.energy += energy;
  }

  /** `info` is the word Pc. */
  private noteBurst(channel: number, info: number): void {
    const type = (info >> 16) & 31;
    for (const meter of this.meters.slice(channel, channel + 2))
      meter.nonPcm = DATA_TYPES[type] ?? `ST 337 data type ${type}`;
  }
}
