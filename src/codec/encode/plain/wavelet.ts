/** The forward wavelet, row by row, and the rounding and counting of what it gives. */
import { GROUP_SIZE, groupsIn } from '../../../jpegxs/geometry.js';
import { heap } from '../../../memory/heap.js';
import { FIXED_FIELDS } from '../../header.js';
import { forwardWavelet } from '../../wavelet.js';
import { COEFFICIENTS, type WaveletSteps } from '../steps.js';
import { groupOf, longs, shorts } from './rows.js';

const { Bw, Fq } = FIXED_FIELDS;

/** One level across. Returns the low values and the high ones. */
function splitRow(row: Int32Array): [Int32Array, Int32Array] {
  const values = row.slice();
  forwardWavelet(values, { width: row.length, height: 1, levelsAcross: 1, levelsDown: 0 });
  return [values.filter((_, x) => x % 2 === 0), values.filter((_, x) => x % 2 === 1)];
}

/** A row of the first level, which counts in `parts` of a sample, in the working precision. */
function widen(from: number, width: number, depth: number, parts: number): Int32Array {
  return Int32Array.from(shorts(from, width), (value) => (value << (Bw - depth)) / parts);
}

/** Drops the fraction from each magnitude, and counts the bit planes of each group. */
function writeBandRow(row: number, values: Int32Array): void {
  const groups = groupsIn(values.length);
  shorts(row + COEFFICIENTS, GROUP_SIZE * groups)
    .fill(0)
    .set(values.map((value) => Math.sign(value) * ((Math.abs(value) + (1 << (Fq - 1))) >> Fq)));
  for (let group = 0; group < groups; group++) {
    heap[row + group] = 32 - Math.clz32(Math.max(...groupOf(row, group).map(Math.abs)));
  }
}

function splitForNextLevel(low: number, high: number, row: Int32Array): void {
  const [lows, highs] = splitRow(row);
  longs(low, lows.length).set(lows);
  writeBandRow(high, highs);
}

function splitIntoBands(low: number, high: number, row: Int32Array): void {
  const [lows, highs] = splitRow(row);
  writeBandRow(low, lows);
  writeBandRow(high, highs);
}

export const plainWavelet: WaveletSteps = {
  liftSamples(low, high, a, b, c, width, depth) {
    const [lows, highs] = [shorts(low, width), shorts(high, width)];
    const [above, middle, below] = [shorts(a, width), shorts(b, width), shorts(c, width)];
    above.forEach((even, x) => {
      const halves = 2 * (middle[x] ?? 0) - even - (below[x] ?? 0);
      lows[x] = 8 * (even - 2 ** (depth - 1)) + (highs[x] ?? 0) + halves;
      highs[x] = halves;
    });
  },
  splitLowSamples(low, high, from, width, depth) {
    splitForNextLevel(low, high, widen(from, width, depth, 8));
  },
  splitHighSamples(low, high, from, width, depth) {
    splitIntoBands(low, high, widen(from, width, depth, 2));
  },

  lift(low, high, a, b, c, width) {
    const [lows, highs] = [longs(low, width), longs(high, width)];
    const [above, middle, below] = [longs(a, width), longs(b, width), longs(c, width)];
    above.forEach((even, x) => {
      const detail = (middle[x] ?? 0) - ((even + (below[x] ?? 0)) >> 1);
      lows[x] = even + (((highs[x] ?? 0) + detail + 2) >> 2);
      highs[x] = detail;
    });
  },
  split(low, high, from, width) {
    splitForNextLevel(low, high, longs(from, width));
  },
  splitLast(low, high, from, width) {
    splitIntoBands(low, high, longs(from, width));
  },
};
