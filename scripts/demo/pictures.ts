/** The demo's pictures: a pan across a photograph, as frames of v210. See flower.license. */
import { readFileSync } from 'node:fs';

import { packagePath } from '../../src/package-root.js';
import { convert } from './launch.js';

const [WIDTH, HEIGHT, PHOTOGRAPH_WIDTH] = [1920, 1080, 2208];

/** In pixels. v210 packs six into 16 bytes. */
const STEP = 12;

export const SIZE = `width=${WIDTH},height=${HEIGHT},framerate=60000/1001`;
export const V210 = `video/x-raw,format=v210,colorimetry=bt709,${SIZE}`;

function bytesOf(pixels: number): number {
  return (16 * pixels) / 6;
}

export function pan(): Buffer[] {
  const photograph = convert(
    readFileSync(packagePath('scripts', 'demo', 'flower.jpg')),
    '! jpegdec ! videoconvert ! video/x-raw,format=v210,colorimetry=bt709',
  );
  return Array.from({ length: (PHOTOGRAPH_WIDTH - WIDTH) / STEP }, (_, n) =>
    Buffer.concat(
      Array.from({ length: HEIGHT }, (_, row) =>
        photograph.subarray(bytesOf(row * PHOTOGRAPH_WIDTH + n * STEP)).subarray(0, bytesOf(WIDTH)),
      ),
    ),
  );
}

export function asPng(frame: Buffer): Buffer {
  return convert(frame, `caps=${V210} ! videoconvert ! video/x-raw,format=RGB ! pngenc`);
}

/** Of two frames of v210, over the samples of all three components. */
export function meanSquaredError(a: Buffer, b: Buffer): number {
  const [x, y] = [a, b].map(
    (frame) => new Int32Array(frame.buffer, frame.byteOffset, a.length / 4),
  );
  if (!x || !y) return NaN;
  let sum = 0;
  for (let n = 0; n < x.length; n++) {
    const [p, q] = [x[n] ?? 0, y[n] ?? 0];
    for (let shift = 0; shift < 30; shift += 10) {
      const error = ((p >> shift) & 1023) - ((q >> shift) & 1023);
      sum += error * error;
    }
  }
  return sum / (3 * x.length);
}

/** In dB, for 10 bits. */
export function psnrOf(error: number): number {
  return 10 * Math.log10(1023 ** 2 / error);
}
