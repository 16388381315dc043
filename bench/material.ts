/** The frames that the benchmarks run on: enough different ones that they do not sit in cache. */
import { randomFillSync } from 'node:crypto';
import { mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

import type { Fields } from '../src/host/structure.js';
import { MIB } from '../src/memory/layout.js';
import { benchElement, start, words, type Words } from './pipeline.js';

const TOTAL = 160 * MIB;
export const RATE = 60000 / 1001;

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
  ) {}

  get frames(): number {
    return Math.round(statSync(this.location).size / this.size);
  }

  source(frames: number, options: Fields & { slices?: number } = {}): Words {
    const { location, caps, size } = this;
    return words(
      benchElement('loopsrc', { location, caps, size, ...options }),
      `num-buffers=${frames * (options.slices ?? 1)}`,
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

export function rawNoise(format: 'v210' | 'UYVP', height: number): Material {
  const width = (height * 16) / 9;
  const size = width * height * (format === 'v210' ? 8 / 3 : 2.5);
  const frames = framesOfNoise(Math.round(size));
  if (format === 'v210')
    for (let at = 3; at < frames.length; at += 4) frames[at] = (frames[at] ?? 0) & 0x3f;

  const location = scratchFile(`${format}-${height}`);
  writeFileSync(location, frames);
  const caps = `video/x-raw,format=${format},width=${width},height=${height},framerate=60000/1001,interlace-mode=progressive,colorimetry=bt709`;
  return new Material(location, caps, Math.round(size));
}
