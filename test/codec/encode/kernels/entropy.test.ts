import { test } from 'vitest';

import { heap, view } from '../../../../src/memory/heap.js';
import { bytesAt, expectAgreement, LENGTHS } from './compare.js';

const GROUPS = [1, ...LENGTHS.filter((groups) => groups < 1024), 1024];

/** No picture gives a coefficient more. */
const MOST_PLANES = 14;

/** A row, the one above it, and the truncation of each. */
function rowsOfCounts(rows, groups) {
  const planes = rows.number(1, MOST_PLANES);
  const row = rows.band(groups, planes);
  const above = rows.next() < 0.2 ? row : rows.band(groups, planes);
  return [row, above, groups, rows.number(0, planes + 1), rows.number(0, planes + 1)];
}

/** The low half of a staged nibble's byte means nothing. */
const nibblesAt = (start, end) => [...view(start, end - start)].map((byte) => byte >> 4);

test('measure agrees with its plain version', () => {
  expectAgreement(GROUPS, (steps, rows, groups) => {
    const sizes = rows.of(Int32Array, 5);
    steps.measure(sizes, ...rowsOfCounts(rows, groups));
    return bytesAt(sizes, 20);
  });
});

test.each([false, true])('stageCounts agrees with its plain version, with flags: %s', (flagged) => {
  expectAgreement(GROUPS, (steps, rows, groups) => {
    const [to, flags] = [rows.cleared(32 * groups), rows.cleared(groups)];
    const end = steps.stageCounts(to, flagged ? flags : 0, ...rowsOfCounts(rows, groups));
    return [end - to, bytesAt(to, 32 * groups), bytesAt(flags, groups + 2)];
  });
});

test('stageRawCounts agrees with its plain version', () => {
  expectAgreement(GROUPS, (steps, rows, groups) => {
    const to = rows.of(Uint8Array, groups);
    return nibblesAt(to, steps.stageRawCounts(to, rows.band(groups, MOST_PLANES), groups));
  });
});

test.each([0, 1, 3, 6, 9, 13, 15])('stageData agrees with its plain version at T = %i', (T) => {
  expectAgreement(GROUPS, (steps, rows, groups) => {
    const to = rows.of(Uint8Array, 16 * groups);
    const row = rows.band(groups, Math.min(T + rows.number(0, 10), MOST_PLANES));
    return nibblesAt(to, steps.stageData(to, row, groups, T));
  });
});

// Packing must write nothing past its end, where another thread's slice may already be.

test('packBits agrees with its plain version', () => {
  expectAgreement([0, 1, ...LENGTHS], (steps, rows, bits) => {
    const [to, from] = [rows.of(Uint8Array, bits, 0, 255), rows.cleared(bits)];
    for (let bit = 0; bit < bits; bit++) heap[from + bit] = rows.next() < 0.5 ? 0xff : 0;
    return [steps.packBits(to, from, bits) - to, bytesAt(to, bits + 32), bytesAt(from, bits + 32)];
  });
});

test('packNibbles agrees with its plain version', () => {
  expectAgreement([0, 1, ...LENGTHS], (steps, rows, nibbles) => {
    const [to, from] = [0, 1].map(() => rows.of(Uint8Array, nibbles, 0, 255));
    return [steps.packNibbles(to, from, nibbles) - to, bytesAt(to, nibbles + 32)];
  });
});
