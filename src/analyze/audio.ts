/** ST 302 audio: its format, its levels, and whether it is PCM. */
import { heapWords } from '../memory/heap.js';
import { PTS_RANGE, PTS_TICK } from '../mpegts/packet.js';
import { SAMPLE_DURATION, type Pcm } from '../st302/payload.js';
import { AudioReader, type AudioPacket } from '../st302/reader.js';
import { MILLISECOND, unwrap } from '../time.js';
import type { Findings } from './checks.js';
import type { ChannelFacts, StreamFacts } from './report.js';
import type { StreamMonitor } from './stream-monitor.js';

/** The preamble words Pa and Pb of SMPTE ST 337 at 16, 20 and 24 bits, at the top of 32. */
const PREAMBLES = new Map([
  [0xf8720000 | 0, 0x4e1f0000],
  [0x6f872000, 0x54e1f000],
  [0x96f87200 | 0, 0xa54e1f00 | 0],
]);
const DATA_TYPES: Readonly<Record<number, string>> = { 1: 'AC-3', 16: 'E-AC-3', 28: 'Dolby E' };

interface Meter {
  peak: number;
  energy: number;
  samples: number;
  nonPcm: string | undefined;
}

function decibels(ratio: number): number | null {
  return ratio > 0 ? Math.round(200 * Math.log10(ratio / 2 ** 31)) / 10 : null;
}

export class AudioMonitor implements StreamMonitor {
  private readonly reader = new AudioReader((packet) => {
    this.take(packet);
    packet.pcm.block.release();
  });
  private meters: Meter[] = [];
  private format: string | undefined;
  private nextPts: number | undefined;

  constructor(
    private readonly findings: Findings,
    private readonly distanceFromFrame: (pts: number) => number,
  ) {}

  describe(): void {
    // Its entry in the PMT says nothing more.
  }

  payload(payload: Uint8Array, unitStart: boolean): void {
    const { damaged } = this.reader;
    this.reader.payload(payload, unitStart);
    if (this.reader.damaged > damaged)
      this.findings.add(
        'audio-packet',
        'audio_packet_size does not fit its PES, or the header is invalid',
      );
  }

  lose(): void {
    this.reader.lose();
    this.nextPts = undefined;
  }

  facts(): StreamFacts {
    const channels = this.meters.map(({ peak, energy, samples, nonPcm }): ChannelFacts => ({
      peak: decibels(peak),
      rms: decibels(Math.sqrt(energy / samples)),
      nonPcm,
    }));
    return { format: this.format, channels };
  }

  close(): void {
    this.reader.close();
  }

  private take({ pcm, depth, pts, afterLoss }: AudioPacket): void {
    const { findings, nextPts } = this;
    this.format = `${pcm.channels} channels, 48 kHz, ${depth}-bit`;
    if (depth !== 24) findings.add('tr07-audio-depth', `It has ${depth}`);
    this.measure(pcm);

    if (pts === undefined) {
      findings.add('audio-packet', 'A PES has no PTS');
      return;
    }
    const off =
      nextPts === undefined || afterLoss
        ? 0
        : (unwrap(pts, PTS_RANGE, nextPts) - nextPts) * PTS_TICK;
    if (Math.abs(off) > 4 * MILLISECOND)
      findings.add(
        'audio-rate',
        `A PTS is ${(off / MILLISECOND).toFixed(1)} ms from where the samples put it`,
      );
    if (this.distanceFromFrame(pts) > 2 * MILLISECOND)
      findings.add(
        'tr07-audio-frames',
        `One is ${(this.distanceFromFrame(pts) / MILLISECOND).toFixed(1)} ms off`,
      );
    this.nextPts = pts + (pcm.count * SAMPLE_DURATION) / PTS_TICK;
  }

  private measure({ block, channels, count }: Pcm): void {
    if (this.meters.length !== channels) {
      this.meters = Array.from({ length: channels }, () => ({
        peak: 0,
        energy: 0,
        samples: 0,
        nonPcm: undefined,
      }));
    }
    const words = heapWords.subarray(block.address / 4, block.address / 4 + channels * count);
    this.meters.forEach((meter, channel) => {
      meter.samples += count;
      for (let at = channel; at < words.length; at += channels) {
        const sample = words[at] ?? 0;
        meter.peak = Math.max(meter.peak, Math.abs(sample));
        meter.energy += sample * sample;
        if (channel % 2 === 0 && PREAMBLES.get(sample) === words[at + 1])
          this.noteBurst(channel, words[at + channels]);
      }
    });
  }

  /** `info` is the word Pc. */
  private noteBurst(channel: number, info: number | undefined): void {
    if (info === undefined) return;
    const type = (info >> 16) & 31;
    for (const meter of this.meters.slice(channel, channel + 2))
      meter.nonPcm = DATA_TYPES[type] ?? `ST 337 data type ${type}`;
  }
}
