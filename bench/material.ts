/** The frames that the benchmarks run on: enough different ones that they do not sit in cache. */
import { randomFillSync } from 'node:crypto';
import { mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

import type { Fields } from '../src/host/structure.js';
import { readHeader, SliceWalker, type CodestreamHeader } from '../src/jpegxs/codestream.js';
import { MIB } from '../src/memory/layout.js';
import type { Fraction } from '../src/time.js';
import { storedBars, type BarsSize } from '../src/tr07/bars.js';
import { benchElement, start, words, type Words } from './pipeline.js';

const TOTAL = 160 * MIB;
export const RATE = { numerator: 60000, denominator: 1001 };

const folder = mkdtempSync(join(tmpdir(), 'sdi-ts-bench-'));
process.on('exit', () => {
  rmSync(folder, { recursive: true, force: true });
});

export function scratchFile(name: string): string {
  return join(folder, name);
}

/** A file to play in a loop. */
export class Material {
  constructor(
    readonly location: string,
    readonly caps: string,
    /** Of a frame. */
    readonly size: number,
    readonly rate?: Fraction,
  ) {}

  get bytes(): number {
    return statSync(this.location).size;
  }

  get frames(): number {
    return Math.round(this.bytes / this.size);
  }

  /** Without a number of frames, it goes on until the options end it. */
  source(frames: number | undefined, options: Fields & { cuts?: string } = {}): Words {
    const { location, caps, size, rate } = this;
    return words(
      benchElement('loopsrc', { location, caps, size, rate, ...options }),
      `num-buffers=${frames === undefined ? -1 : frames * (options.cuts?.split(' ').length ?? 1)}`,
    );
  }

  /** A sink that expects this material. */
  check(options: Fields = {}): Words {
    return benchElement('checksink', { location: this.location, ...options });
  }

  /** What a sender makes of it, as material for a receiver. */
  async sentBy(sender: string): Promise<Material> {
    const location = `${this.location}.mpegts`;
    await start(
      words(this.source(this.frames), `! ${sender} ! video/mpegts ! filesink`, [
        `location=${location}`,
      ]),
    ).done;
    const size = Math.ceil(statSync(location).size / 188 / this.frames) * 188;
    return new Material(location, 'video/mpegts,systemstream=true', size);
  }
}

function framesOfNoise(size: number): Buffer {
  return randomFillSync(Buffer.alloc(size * Math.max(3, Math.floor(TOTAL / size))));
}

export function rawNoise(format: 'v210' | 'UYVP', height: number, rate = RATE): Material {
  const width = (height * 16) / 9;
  const size = width * height * (format === 'v210' ? 8 / 3 : 2.5);
  const frames = framesOfNoise(Math.round(size));
  if (format === 'v210')
    for (let at = 3; at < frames.length; at += 4) frames[at] = (frames[at] ?? 0) & 0x3f;

  const location = scratchFile(`${format}-${height}`);
  writeFileSync(location, frames);
  const caps = `video/x-raw,format=${format},width=${width},height=${height},framerate=${rate.numerator}/${rate.denominator},interlace-mode=progressive,colorimetry=bt709`;
  return new Material(location, caps, Math.round(size), rate);
}

function headerOf(bars: Buffer): CodestreamHeader {
  const header = readHeader(bars);
  if (typeof header === 'string') throw new Error(`The stored bars are ${header}`);
  return header;
}

/** Where each slice of those codestreams ends. */
export function sliceEnds(picture: BarsSize): number[] {
  const bars = storedBars(picture);
  const walker = new SliceWalker(headerOf(bars));
  const ends = [];
  for (let end; (end = walker.nextBoundary(bars));) ends.push(end);
  return [...ends, bars.length];
}

/** The stored bars, with noise for the coded data of each precinct. They have real slices. */
export function codestreams(picture: BarsSize): Material {
  const bars = storedBars(picture);
  const header = headerOf(bars);
  const frames = framesOfNoise(bars.length);
  for (let frame = 0; frame < frames.length; frame += bars.length) {
    for (let at = 0; at < bars.length;) {
      const marker = at === 0 ? header.size : bars[at] === 0xff ? 6 : 0;
      bars.copy(frames, frame + at, at, at + (marker || 13));
      at += marker || 13 + bars.readUIntBE(at, 3);
    }
  }

  const location = scratchFile(`jxs-${picture}`);
  writeFileSync(location, frames);
  const caps =
    `image/x-jxsc,alignment=frame,width=${header.Wf},height=${header.Hf},framerate=60000/1001,interlace-mode=progressive,` +
    `sampling=YCbCr-4:2:2,depth=10,colorimetry=bt709,codestream-length=${bars.length}`;
  return new Material(location, caps, bars.length, RATE);
}

/** Sixteen channels of 24-bit noise, in buffers of 10 ms. */
export function sixteenChannels(): Material {
  const size = 480 * 16 * 4;
  const samples = randomFillSync(Buffer.alloc(97 * size));
  for (let at = 0; at < samples.length; at += 4) samples[at] = 0;
  writeFileSync(scratchFile('audio'), samples);
  const caps =
    'audio/x-raw,format=S32LE,rate=48000,channels=16,layout=interleaved,channel-mask=(bitmask)0';
  return new Material(scratchFile('audio'), caps, size, { numerator: 100, denominator: 1 });
}
