/**
 * The 5/3 wavelet, plainly: ISO/IEC 21122-1, Annex E. The kernels of both halves are tested against
 * this. It works in place on a whole plane, so that the bands end up interleaved.
 */
import { bandSize, type Band, type Plane } from '../jpegxs/geometry.js';

/** `count` values of a plane, `step` apart: a row or a column, as one level sees it. */
interface Sequence {
  readonly start: number;
  readonly step: number;
  readonly count: number;
}

/** Adds to every other value a function of the sum of its neighbours, mirrored at the ends. */
function lift(
  values: Int32Array,
  { start, step, count }: Sequence,
  first: 0 | 1,
  change: (neighbours: number) => number,
): void {
  const at = (place: number): number => values[start + place * step] ?? 0;
  for (let place = first; place < count; place += 2) {
    const before = at(place > 0 ? place - 1 : 1);
    const after = at(place + 1 < count ? place + 1 : place - 1);
    values[start + place * step] = at(place) + change(before + after);
  }
}

function split(values: Int32Array, sequence: Sequence): void {
  lift(values, sequence, 1, (sum) => -(sum >> 1));
  lift(values, sequence, 0, (sum) => (sum + 2) >> 2);
}

function merge(values: Int32Array, sequence: Sequence): void {
  lift(values, sequence, 0, (sum) => -((sum + 2) >> 2));
  lift(values, sequence, 1, (sum) => sum >> 1);
}

/** The rows and columns that a level filters. Past the levels down, there are no columns. */
function sequencesOf(plane: Plane, level: number): { rows: Sequence[]; columns: Sequence[] } {
  const levelsAbove = Math.min(level - 1, plane.levelsDown);
  const width = bandSize(plane.width, level - 1);
  const height = bandSize(plane.height, levelsAbove);
  const across = 1 << (level - 1);
  const down = plane.width << levelsAbove;
  return {
    rows: Array.from({ length: height }, (_, y) => ({
      start: y * down,
      step: across,
      count: width,
    })),
    columns: Array.from({ length: level <= plane.levelsDown ? width : 0 }, (_, x) => ({
      start: x * across,
      step: down,
      count: height,
    })),
  };
}

/** Each level filters down first, then across. The rounding makes the order matter. */
export function forwardWavelet(values: Int32Array, plane: Plane): void {
  for (let level = 1; level <= plane.levelsAcross; level++) {
    const { rows, columns } = sequencesOf(plane, level);
    for (const sequence of [...columns, ...rows]) split(values, sequence);
  }
}

/** If the finest levels are left out, what they would have merged stays interleaved. */
export function inverseWavelet(values: Int32Array, plane: Plane, levelsLeftOut = 0): void {
  for (let level = plane.levelsAcross; level > levelsLeftOut; level--) {
    const { rows, columns } = sequencesOf(plane, level);
    for (const sequence of [...rows, ...columns]) merge(values, sequence);
  }
}

/** Where in a transformed plane a band's coefficient lies. */
export function placeOf(plane: Plane, band: Band, x: number, y: number): number {
  const spread = (n: number, level: number, high: boolean): number =>
    (n << level) + (high ? 1 << (level - 1) : 0);
  return (
    spread(y, band.levelDown, band.highDown) * plane.width +
    spread(x, band.levelAcross, band.highAcross)
  );
}
