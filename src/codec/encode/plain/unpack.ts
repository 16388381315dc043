/** A line of the picture into rows of samples. */
import { memory } from '../../../memory/heap.js';
import type { UnpackSteps } from '../steps.js';
import { shorts } from './rows.js';

const bytes = new DataView(memory.buffer);

/** Gives the nth sample of a line. */
type Samples = (n: number) => number;

function byteEach(from: number): Samples {
  return (n) => bytes.getUint8(from + n);
}

function threeInAWord(from: number): Samples {
  return (n) => (bytes.getUint32(from + 4 * Math.floor(n / 3), true) >>> (10 * (n % 3))) & 0x3ff;
}

function fill(row: number, width: number, samples: Samples): void {
  shorts(row, width).set(Array.from({ length: width }, (_, n) => samples(n)));
}

/** The samples come as Cb, Y, Cr, Y. */
function deal(samples: Samples, width: number, y: number, cb: number, cr: number): void {
  fill(y, width, (n) => samples(2 * n + 1));
  fill(cb, width / 2, (n) => samples(4 * n));
  fill(cr, width / 2, (n) => samples(4 * n + 2));
}

export const plainUnpack: UnpackSteps = {
  fetchFourLines: () => undefined,
  unpackV210(from, width, y, cb, cr) {
    deal(threeInAWord(from), width, y, cb, cr);
  },
  unpackUyvy(from, width, y, cb, cr) {
    deal(byteEach(from), width, y, cb, cr);
  },
  unpackThrees(from, width, to) {
    fill(to, width, threeInAWord(from));
  },
  unpackBytes(from, width, to) {
    fill(to, width, byteEach(from));
  },
  unpackWords(from, width, to, shift, depth) {
    fill(to, width, (n) => Math.min(bytes.getUint16(from + 2 * n, true) >> shift, 2 ** depth - 1));
  },
};
