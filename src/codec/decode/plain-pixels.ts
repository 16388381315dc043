/** From the wavelet's values to raw video, plainly: what kernels/pixels.ts does. */
import { FIXED_FIELDS } from '../header.js';

const { Bw } = FIXED_FIELDS;

/** From Y, U and V to R, G and B, in place. */
export function undoRct(first: Int32Array, second: Int32Array, third: Int32Array): void {
  first.forEach((y, n) => {
    const u = second[n] ?? 0;
    const v = third[n] ?? 0;
    const green = y - ((u + v) >> 2);
    first[n] = green + v;
    second[n] = green;
    third[n] = green + u;
  });
}

/** What moves a value up from around zero, and rounds it to a sample of this depth. */
export function biasFor(depth: number): number {
  return (1 << (Bw - 1)) + (1 << (Bw - depth - 1));
}

export function toSample(value: number, depth: number): number {
  return Math.min(Math.max((value + biasFor(depth)) >> (Bw - depth), 0), (1 << depth) - 1);
}

/** A line of 4:2:2 in the order of UYVY and v210: Cb, Y, Cr, Y. */
export function multiplex(
  y: readonly number[],
  cb: readonly number[],
  cr: readonly number[],
): number[] {
  return y.flatMap((luma, x) => [(x % 2 === 0 ? cb : cr)[x >> 1] ?? 0, luma]);
}

/** Three 10-bit samples to a word, the first in its lowest bits. */
export function packV210(samples: readonly number[]): Uint32Array {
  const at = (n: number): number => samples[n] ?? 0;
  return Uint32Array.from(
    { length: Math.ceil(samples.length / 3) },
    (_, word) => at(3 * word) | (at(3 * word + 1) << 10) | (at(3 * word + 2) << 20),
  );
}
