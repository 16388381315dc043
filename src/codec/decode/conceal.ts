/** What takes the place of a lost slice: the same lines of the last picture, or else black. */
import type { Geometry } from '../../jpegxs/geometry.js';
import { heap } from '../../memory/heap.js';
import type { OutputLayout, OutputPlane, Picture } from './output.js';

/**
 * The lines of a component that depend on a slice. The wavelet carries it a few lines into the
 * slices above and below.
 */
export function linesOfSlice(
  geometry: Geometry,
  slice: number,
  component: number,
): { first: number; end: number } {
  const { height = 0, levelsDown = 0 } = geometry.planes[component] ?? {};
  const { first, end } = geometry.precinctRowsOf(slice);
  const lines = 1 << levelsDown;
  return {
    first: Math.max(first * lines - (lines - 1), 0),
    end: Math.min(end * lines + (levelsDown > 0 ? lines : 0), height),
  };
}

/** The bytes that a black row repeats. */
function blackOf(
  { depth, rgb }: Picture,
  { storage }: OutputLayout,
  component: number,
): Uint8Array {
  const level = rgb ? 0 : component === 0 ? 16 : 128;
  switch (storage) {
    case 'bytes':
      return Uint8Array.of(level);
    case 'words':
      return new Uint8Array(Uint16Array.of(level << (depth - 8)).buffer);
    case 'top bits':
      return Uint8Array.of(0, level);
    case 'UYVY':
      return Uint8Array.of(128, 16);
    case 'v210':
      return new Uint8Array(Uint32Array.of(0x20010200, 0x04080040).buffer);
  }
}

/** Fills a row of the frame at one address from the frame at another, if there is one. */
export function concealRow(
  { picture, layout }: { picture: Picture; layout: OutputLayout },
  frame: number,
  last: number | undefined,
  { offset, stride, component }: OutputPlane,
  row: number,
): void {
  const at = offset + row * stride;
  if (last === undefined)
    Buffer.from(heap.buffer, frame + at, stride).fill(blackOf(picture, layout, component));
  else heap.copyWithin(frame + at, last + at, last + at + stride);
}
