/** Rows in the heap, as arrays. */
import { GROUP_SIZE } from '../../../jpegxs/geometry.js';
import { memory, view } from '../../../memory/heap.js';
import { COEFFICIENTS } from '../steps.js';

export function shorts(row: number, count: number): Int16Array {
  return new Int16Array(memory.buffer, row, count);
}

export function longs(row: number, count: number): Int32Array {
  return new Int32Array(memory.buffer, row, count);
}

export function countsOf(row: number, groups: number): number[] {
  return [...view(row, groups)];
}

/** The four coefficients of one group of a band's row. */
export function groupOf(row: number, group: number): Int16Array {
  return shorts(row + COEFFICIENTS + 2 * GROUP_SIZE * group, GROUP_SIZE);
}
