/**
 * How the bits are shared between the bands, for five levels across and two down. These are the
 * tables that other encoders send for YCbCr. Any table is legal, as a decoder reads it from WGT.
 */
import type { Weight } from '../header.js';

export type Weighting = 'psnr' | 'visual';

/** In the order of the bands: Y, Cb and Cr of each kind, from the coarsest to the finest. */
const TABLES: Readonly<Record<Weighting, { gains: number[]; priorities: number[] }>> = {
  // prettier-ignore
  psnr: {
    gains:      [ 3,  3,  3,  2,  2,  2,  2,  2,  2,  1,  1,  1,  1,  1,  1,
                  1,  1,  1,  0,  0,  0,  0,  0,  0,  0,  0,  0,  0,  0,  0],
    priorities: [14, 13, 12,  9, 11, 10, 25, 24, 26,  0,  1,  2, 19, 20, 18,
                 23, 22, 21, 17, 15, 16,  4,  8,  5,  3,  6,  7, 28, 27, 29],
  },
  // prettier-ignore
  visual: {
    gains:      [ 6,  6,  6,  5,  5,  5,  5,  5,  5,  4,  4,  4,  3,  3,  3,
                  3,  3,  3,  1,  1,  1,  1,  1,  1,  1,  1,  1,  0,  0,  0],
    priorities: [11, 10,  9,  3,  5,  4, 25, 24, 26,  6,  7,  8, 19, 20, 18,
                 23, 22, 21,  2,  0,  1, 13, 17, 14, 12, 15, 16, 28, 27, 29],
  },
};

/** The weights of the first `components`. Their priorities are 0, 1, 2 and so on, in some order. */
export function weightsFor(weighting: Weighting, components: number): Weight[] {
  const wanted = (_: number, band: number): boolean => band % 3 < components;
  const gains = TABLES[weighting].gains.filter(wanted);
  const priorities = TABLES[weighting].priorities.filter(wanted);
  return priorities.map((priority, band) => ({
    gain: gains[band] ?? 0,
    priority: priorities.filter((other) => other < priority).length,
  }));
}
