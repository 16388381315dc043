/**
 * The steps of encoding, each on one row. ./kernels has the fast version of each and ./plain the
 * readable one. Rows are addresses in the heap, and all have a margin (./workspace.ts) that a step
 * may read and spoil.
 */
import { loadKernels } from '../modules.js';

/**
 * A band's row starts with its counts of bit planes, a byte for each group, and has its 16-bit
 * coefficients this far on. Zeros fill both up to a multiple of sixteen groups.
 */
export const COEFFICIENTS = 1024;

/** A line of the picture into rows of 16-bit samples. */
export interface UnpackSteps {
  /** Changes nothing. Memory gives four lines at once sooner than one after another. */
  fetchFourLines(from: number, stride: number, size: number): void;
  unpackV210(from: number, width: number, y: number, cb: number, cr: number): void;
  unpackUyvy(from: number, width: number, y: number, cb: number, cr: number): void;
  /** Three 10-bit samples in each 32-bit word. */
  unpackThrees(from: number, width: number, to: number): void;
  unpackBytes(from: number, width: number, to: number): void;
  /** Drops the `shift` lowest bits of each word, and limits the rest to `depth` bits. */
  unpackWords(from: number, width: number, to: number, shift: number, depth: number): void;
}

/**
 * The wavelet. To lift is to filter down the picture: rows `a`, `b` and `c`, with the `high` row
 * before them, give a `low` and a new `high` row. To split is to filter a row across.
 *
 * Rows that go on to the next level hold 32-bit values, in the standard's working precision.
 */
export interface WaveletSteps {
  /** The first level. `low` is in eighths of a sample, around zero, and `high` in halves. */
  liftSamples(
    low: number,
    high: number,
    a: number,
    b: number,
    c: number,
    width: number,
    depth: number,
  ): void;
  /** Splits that `low` row, into one for the next level and a band's. */
  splitLowSamples(low: number, high: number, from: number, width: number, depth: number): void;
  /** Splits that `high` row, into two bands'. */
  splitHighSamples(low: number, high: number, from: number, width: number, depth: number): void;

  lift(low: number, high: number, a: number, b: number, c: number, width: number): void;
  /** Into a row for the next level and a band's. */
  split(low: number, high: number, from: number, width: number): void;
  /** Into two bands' rows. */
  splitLast(low: number, high: number, from: number, width: number): void;
}

/**
 * Entropy coding of a band's row. It is predicted from the row `above`, which was sent with
 * truncation `aboveT`.
 *
 * Fields of varying length are first staged, with a byte for each bit or nibble, and then packed.
 * A staged bit is 0xFF for a zero and 0 for a one. A staged nibble is its byte's high half. Each of
 * these steps returns the address after the last byte that it gave.
 */
export interface EntropySteps {
  /** Writes five 32-bit words: the bits of the counts in each mode D, and the bits of the data. */
  measure(
    sizes: number,
    row: number,
    above: number,
    groups: number,
    T: number,
    aboveT: number,
  ): void;

  /** Into cleared room, after a byte that it may set. Unless `flags` is 0, it stages those too. */
  stageCounts(
    to: number,
    flags: number,
    row: number,
    above: number,
    groups: number,
    T: number,
    aboveT: number,
  ): number;
  stageRawCounts(to: number, row: number, groups: number): number;
  /** With the uniform quantizer, and signs before the planes of each group. */
  stageData(to: number, row: number, groups: number, T: number): number;

  /** Clears what was staged. */
  packBits(to: number, from: number, bits: number): number;
  packNibbles(to: number, from: number, nibbles: number): number;
}

export type Steps = UnpackSteps & WaveletSteps & EntropySteps;

let kernels: Steps | undefined;

export function fastSteps(): Steps {
  return (kernels ??= loadKernels('encode') as Steps);
}
