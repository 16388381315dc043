/** Quantization and entropy coding: ISO/IEC 21122-1, Annexes C and D. */
import { BitWriter } from '../../../bytes.js';
import { GROUP_SIZE, GROUPS_PER_FLAG } from '../../../jpegxs/geometry.js';
import { heap, view } from '../../../memory/heap.js';
import type { EntropySteps } from '../steps.js';
import { countsOf, groupOf, longs } from './rows.js';

/** The ones in the code word of each group, before its zero. */
function codesOf(counts: number[], above: number[], T: number, aboveT: number): number[] {
  return counts.map((M, group) => {
    const base = Math.max(T, above[group] ?? 0, aboveT);
    const error = Math.max(M, T) - base;
    if (error > base - T) return error + base - T;
    return error < 0 ? -2 * error - 1 : 2 * error;
  });
}

/** The bits that send these codes. With flags, a run of codes that are all 0 is skipped. */
function bitsOf(codes: number[], flagged: boolean): { flags: number[]; words: number[] } {
  const flags: number[] = [];
  const words: number[] = [];
  for (let first = 0; first < codes.length; first += GROUPS_PER_FLAG) {
    const run = codes.slice(first, first + GROUPS_PER_FLAG);
    const skipped = flagged && run.every((ones) => ones === 0);
    if (flagged) flags.push(Number(skipped));
    if (!skipped) words.push(...run.flatMap((ones) => [...Array<number>(ones).fill(1), 0]));
  }
  return { flags, words };
}

/** The uniform quantizer. */
function quantize(magnitude: number, M: number, T: number): number {
  return (magnitude * (2 ** (M - T + 1) - 1) + 2 ** M) >> (M + 1);
}

/** A group's signs, then its bit planes from the highest. The first value is each one's top bit. */
function nibblesOf(group: Int16Array, M: number, T: number): number[] {
  if (M <= T) return [];
  const nibble = (bitOf: (value: number) => number): number =>
    group.reduce((bits, value) => (bits << 1) | (bitOf(value) & 1), 0);

  const nibbles = [nibble((value) => Number(value < 0))];
  for (let plane = M - T - 1; plane >= 0; plane--) {
    nibbles.push(nibble((value) => quantize(Math.abs(value), M, T) >> plane));
  }
  return nibbles;
}

function put(to: number, bytes: ArrayLike<number>): number {
  heap.set(bytes, to);
  return to + bytes.length;
}

const stagedBit = (bit: number): number => (bit ? 0 : 0xff);
const stagedNibble = (nibble: number): number => nibble << 4;

export const plainEntropy: EntropySteps = {
  measure(sizes, row, above, groups, T, aboveT) {
    const counts = countsOf(row, groups);
    const alone = codesOf(counts, [], T, 0);
    const predicted = codesOf(counts, countsOf(above, groups), T, aboveT);
    const modes = [false, true].flatMap((flagged) =>
      [alone, predicted].map((codes) => bitsOf(codes, flagged)),
    );
    const nibbles = counts.reduce((sum, M) => sum + (M > T ? 1 + M - T : 0), 0);
    longs(sizes, 5).set([
      ...modes.map(({ flags, words }) => flags.length + words.length),
      GROUP_SIZE * nibbles,
    ]);
  },

  stageCounts(to, flags, row, above, groups, T, aboveT) {
    const codes = codesOf(countsOf(row, groups), countsOf(above, groups), T, aboveT);
    const bits = bitsOf(codes, flags !== 0);
    put(flags, bits.flags.map(stagedBit));
    return put(to, bits.words.map(stagedBit));
  },
  stageRawCounts: (to, row, groups) => put(to, countsOf(row, groups).map(stagedNibble)),
  stageData(to, row, groups, T) {
    const nibbles = countsOf(row, groups).flatMap((M, n) => nibblesOf(groupOf(row, n), M, T));
    return put(to, nibbles.map(stagedNibble));
  },

  packBits(to, from, bits) {
    const packed = new BitWriter();
    for (const staged of view(from, bits)) packed.write(1, staged ? 0 : 1);
    view(from, bits).fill(0);
    return put(to, packed.finish());
  },
  packNibbles(to, from, nibbles) {
    const packed = new BitWriter();
    for (const staged of view(from, nibbles)) packed.write(4, staged >> 4);
    return put(to, packed.finish());
  },
};
