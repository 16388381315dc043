/** What the codec's benchmarks run on, and in. */
import { spawnSync } from 'node:child_process';
import { appendFileSync, existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';

import { PNG } from 'pngjs';

import { Structure } from '../src/host/structure.js';
import { packagePath } from '../src/package-root.js';
import type { Fraction } from '../src/time.js';
import { SHORT } from './figures.js';
import { Material, RATE, scratchFile } from './material.js';
import { LOCAL, start, words, type Installation } from './pipeline.js';

/** Our plugin, and those on the caller's path, where SVT-JPEG-XS may be. */
export const WITH_SVT: Installation = {
  ...LOCAL,
  env: {
    GST_PLUGIN_PATH: [LOCAL.env.GST_PLUGIN_PATH, process.env.GST_PLUGIN_PATH ?? []]
      .flat()
      .join(':'),
  },
};

export const V210 = 'video/x-raw,format=v210';

export const SVT_ENCODER = 'svtjpegxsenc threads=1 quant-mode=uniform';

export function hasSvt(): boolean {
  return spawnSync('gst-inspect-1.0', ['--exists', 'svtjpegxsenc']).status === 0;
}

/** The PNG files in SDI_TS_PHOTOS, or else those of the usual places. The short form takes one. */
export function photographs(): string[] {
  const usual = [
    '/usr/share/libjxl-testdata/jxl/flower/flower.png',
    packagePath('..', 'shared', 'samples', 'coffee.png'),
  ];
  const found = process.env.SDI_TS_PHOTOS?.split(':') ?? usual.filter((path) => existsSync(path));
  if (found.length === 0)
    console.log('\nThere is no photograph. Install libjxl-testdata, or set SDI_TS_PHOTOS.');
  return SHORT ? found.slice(0, 1) : found;
}

export const nameOf = (photograph = 'noise'): string => basename(photograph, '.png');

let files = 0;

/** What these elements make of some material. They give frames of one size, with these caps. */
export async function through(input: Material, elements: string, caps: string): Promise<Material> {
  const location = scratchFile(`codec-${files++}`);
  const sink = ['filesink', `location=${location}`];
  await start(words(input.source(input.frames), `! ${elements} !`, sink), WITH_SVT).done;
  return new Material(location, caps, statSync(location).size / input.frames, input.rate);
}

function withFields(caps: string, name: string, fields: Structure['fields']): string {
  return String(new Structure(name, { ...Structure.parse(caps).fields, ...fields }));
}

export function converted(input: Material, format: string): Promise<Material> {
  const caps = withFields(input.caps, 'video/x-raw', { format, colorimetry: 'bt709' });
  return through(input, `videoconvert dither=none ! ${caps}`, caps);
}

export function encoded(raw: Material, encoder = 'jxsenc'): Promise<Material> {
  const fields = { format: undefined, alignment: 'frame', sampling: 'YCbCr-4:2:2', depth: 10 };
  return through(raw, encoder, withFields(raw.caps, 'image/x-jxsc', fields));
}

const [WIDTH, HEIGHT] = [1920, 1080];

function capsOf(format: string, height: number, { numerator, denominator }: Fraction): string {
  return (
    `video/x-raw,format=${format},width=${(height * 16) / 9},height=${height},` +
    `framerate=${numerator}/${denominator},interlace-mode=progressive`
  );
}

/** The middle of a picture as 1080p. A smaller one is repeated, turned over so as to show no seam. */
function middleOf({ data, width, height }: PNG): Uint8Array {
  const place = (n: number, wanted: number, size: number): number => {
    const at = ((Math.max(0, size - wanted) >> 1) + n) % (2 * size);
    return Math.min(at, 2 * size - 1 - at);
  };
  const pixels = new Uint32Array(Uint8Array.from(data).buffer);
  const frame = new Uint32Array(WIDTH * HEIGHT).map((_, n) => {
    const y = place(Math.floor(n / WIDTH), HEIGHT, height);
    return pixels[y * width + place(n % WIDTH, WIDTH, width)] ?? 0;
  });
  return new Uint8Array(frame.buffer);
}

const stills = new Map<string, Material>();

/** A photograph at its own scale, as one frame of 1080p v210. */
export async function stillOf(photograph: string): Promise<Material> {
  let still = stills.get(photograph);
  if (still) return still;
  const rgb = new Material(
    scratchFile('rgb'),
    capsOf('RGBx', HEIGHT, RATE),
    4 * WIDTH * HEIGHT,
    RATE,
  );
  writeFileSync(rgb.location, middleOf(PNG.sync.read(readFileSync(photograph))));
  stills.set(photograph, (still = await converted(rgb, 'v210')));
  return still;
}

/** That frame moving sideways by six pixels at a time. In a larger picture it is repeated. */
export async function panAcross(
  photograph: string,
  height: number,
  frames: number,
  rate = RATE,
): Promise<Material> {
  const still = readFileSync((await stillOf(photograph)).location);
  const lines = Array.from({ length: HEIGHT }, (_, y) => {
    const line = still.subarray((y * still.length) / HEIGHT, ((y + 1) * still.length) / HEIGHT);
    return Buffer.concat([line, line]);
  });
  const stride = 128 * Math.ceil((height * 16) / 9 / 48);
  const frame = Buffer.alloc(stride * height);
  const location = scratchFile(`codec-${files++}`);
  for (let shift = 0; shift < 16 * frames; shift += 16) {
    for (let y = 0; y < height; y++) {
      const line = lines[y % HEIGHT]?.subarray(shift, shift + still.length / HEIGHT);
      frame.fill(line ?? 0, y * stride, (y + 1) * stride);
    }
    appendFileSync(location, frame);
  }
  return new Material(
    location,
    `${capsOf('v210', height, rate)},colorimetry=bt709`,
    frame.length,
    rate,
  );
}
