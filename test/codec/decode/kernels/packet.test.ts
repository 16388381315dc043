/** Flags, counts, data and signs: the kernels against the plain version, on random bytes. */
import { describe, expect, test } from 'vitest';

import { BitReader, BitWriter } from '../../../../src/bytes.js';
import { decodeKernels } from '../../../../src/codec/decode/bindings.js';
import { dequantize, readCounts, readGroup, readRawCounts } from '../../../../src/codec/decode/plain.js';
import { CountMode } from '../../../../src/jpegxs/precinct.js';
import { heap, view } from '../../../../src/memory/heap.js';
import { noise, random } from '../../../support/runner.js';
import { freshScratch, LENGTHS, valuesAt } from './support.js';

const kernels = decodeKernels();

/** A packet of one row. Gives nothing if the kernels find it damaged. */
function fast({ Qpih, Fs, Rm, groups, T, D, raw, above, parts }) {
  const scratch = freshScratch();
  kernels.useScratch(...[1, 1, 16, 4, 1].map((bytesEach) => scratch.take(bytesEach * groups)));
  kernels.useCoding(Qpih, Fs, Rm);
  const [to, counts] = [scratch.takeLine(4 * groups), scratch.take(groups)];
  heap.set(above, counts);
  valuesAt(to, 4 * groups).fill(-1);

  const packet = Buffer.concat(parts);
  let at = scratch.take(packet.length);
  heap.set(packet, at);
  kernels.startPacket(groups, Number(raw), at, ...parts.map(({ length }) => (at += length)));
  if (!kernels.decodeRow(to, counts, groups, T, D) || !kernels.wasEnoughSent()) return undefined;
  return { counts: [...view(counts, groups)], values: [...valuesAt(to, 4 * groups)] };
}

function plain({ Qpih, Fs, Rm, groups, T, D, raw, above, parts }) {
  const readers = parts.map((part) => new BitReader(part));
  const [flags, codes, data, signs] = readers;
  const counts = raw
    ? readRawCounts(codes, groups, T)
    : readCounts(codes, groups, {
        T,
        Rm,
        above: D & CountMode.predicted ? above : undefined,
        flags: D & CountMode.flagged ? flags : undefined,
      });
  if (counts.some((M) => M > 15)) return undefined;
  const values = counts.flatMap((M) => readGroup(data, Fs ? signs : undefined, { M, T, Qpih }));
  if (readers.some(({ bitsLeft }) => bitsLeft < 0)) return undefined;
  return { counts, values: values.map((value) => value | 0) };
}

function randomRow(coding, groups) {
  const next = random(groups + 1000 * coding.D);
  const below = (limit) => Math.floor(next() * limit);
  const T = below(10);
  // Now and then a part is too short, or a count too high.
  const part = (size) => noise(next() < 0.05 ? below(size / 8) : size, below(1e9));
  const codes = new BitWriter();
  for (let group = 0; group < groups; group++) codes.ones(next() < 0.001 ? 40 : below(6)).write(1, 0);
  return {
    ...coding,
    groups,
    T,
    above: Array.from({ length: groups }, () => below(11)),
    parts: [
      noise(coding.D & CountMode.flagged ? Math.ceil(groups / 64) : 0, groups),
      coding.raw ? part(groups) : codes.finish().subarray(0, next() < 0.05 ? -3 : undefined),
      part(8 * groups),
      part(coding.Fs * groups),
    ],
  };
}

describe.each([0, 1].flatMap((Qpih) => [0, 1].map((Fs) => ({ Qpih, Fs }))))('%o', (coding) => {
  test.each([
    { raw: true, D: 0, Rm: 0 },
    ...[0, 1, 2, 3].map((D) => ({ raw: false, D, Rm: 0 })),
    { raw: false, D: 3, Rm: 1 },
  ])('%o', (mode) => {
    const rows = [1, ...LENGTHS.slice(0, -3)].map((groups) => randomRow({ ...coding, ...mode }, groups));
    const expected = rows.map(plain);
    rows.forEach((row, n) => {
      expect(JSON.stringify(fast(row)), `${row.groups} groups`).toBe(JSON.stringify(expected[n]));
    });
    expect(expected.filter(Boolean).length).toBeGreaterThan(100);
    expect(expected).toContain(undefined);
  });
});

test.each([0, 1])('with Qpih = %i, every value of every count and truncation', (Qpih) => {
  for (let M = 1; M < 16; M++) {
    for (let T = 0; T < M; T++) {
      const groups = Math.ceil(2 ** (M - T) / 4);
      const sent = Array.from({ length: 4 * groups }, (_, n) => n % 2 ** (M - T));
      const data = new BitWriter();
      for (let first = 0; first < sent.length; first += 4) {
        for (let plane = M - T; plane >= 0; plane--)
          for (const value of sent.slice(first, first + 4)) data.write(1, value >> plane);
      }
      const parts = [Buffer.of(), Buffer.alloc(groups, 0x11 * M), data.finish(), Buffer.of()];
      const { values } = fast({ Qpih, Fs: 0, Rm: 0, groups, T, D: 0, raw: true, above: [], parts });
      const wrong = sent.find((value, n) => values[n] !== 256 * dequantize(value, M, T, Qpih));
      expect(wrong, `M = ${M}, T = ${T}`).toBeUndefined();
    }
  }
});

test('the plain quantizers give the worked example', () => {
  expect([0, 1].map((Qpih) => dequantize(5, 6, 3, Qpih))).toEqual([44, 42]);
});
