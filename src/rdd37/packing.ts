/** Picture rows to and from video_data: atoms of samples, top bit first (section 9.1.1.2.2). */
import { u16 } from '../bytes.js';
import { heap } from '../memory/heap.js';
import type { PixelFormat, PlaneLayout } from './pixel-formats.js';
import { ATOMS, atomsPerLine, MAX_WIDTH } from './units.js';

/** One row's samples in wire order, between their two forms. */
const samples = new Uint16Array(4 * MAX_WIDTH);

/** Writes samples from `bit` bits after `address`, keeping the bits before them. */
export function writeSamples(
  address: number,
  bit: number,
  values: Uint16Array,
  depth: number,
): void {
  let at = address + Math.floor(bit / 8);
  let pending = bit % 8;
  let bits = (heap[at] ?? 0) >> (8 - pending);
  for (const value of values) {
    bits = (bits << depth) | (value & ((1 << depth) - 1));
    for (pending += depth; pending >= 8;) heap[at++] = bits >> (pending -= 8);
  }
  if (pending > 0) heap[at] = bits << (8 - pending);
}

function readSamples(address: number, bit: number, values: Uint16Array, depth: number): void {
  const start = address + Math.floor(bit / 8);
  // At 8, 10 and 12 bits, no sample reaches into a third byte.
  for (let index = 0, at = bit % 8; index < values.length; index++, at += depth) {
    values[index] = (u16(heap, start + (at >> 3)) >> (16 - depth - (at & 7))) & ((1 << depth) - 1);
  }
}

/**
 * A picture in the heap. The plain packer serves every format. Where a format has kernels, they
 * take the whole groups of a row and leave it the rest.
 */
export class Picture {
  private readonly atoms: number;
  private readonly atomSize: number;
  private readonly groups: number;
  /** The first atom that is left to the plain packer, and where it lies on the wire. */
  private readonly rest: number;
  private readonly restBit: number;
  /** Whether the kernels write every byte of a row. */
  private readonly filled: boolean;

  constructor(
    private readonly pixels: PixelFormat,
    width: number,
    private readonly address: number,
    private readonly layout: PlaneLayout,
  ) {
    const { kernels, sampling, depth } = pixels;
    this.atoms = atomsPerLine(sampling, width);
    this.atomSize = ATOMS[sampling].length;
    this.groups = kernels ? Math.floor(this.atoms / kernels.atoms) : 0;
    this.rest = this.groups * (kernels?.atoms ?? 0);
    this.restBit = this.rest * this.atomSize * depth;
    this.filled =
      this.rest === this.atoms &&
      pixels.planes.every(
        ({ length }, plane) => pixels.storage.size(this.atoms * length) === layout.strides[plane],
      );
  }

  /** Where a row starts, if rows are in wire order and follow each other without a gap. */
  packedAt(row: number): number | undefined {
    const { kernels, depth } = this.pixels;
    const tight = this.layout.strides[0] === (this.atoms * this.atomSize * depth) / 8;
    return kernels?.verbatim && tight && this.rest === this.atoms ? this.rowAt(0, row) : undefined;
  }

  /** Puts a row on the wire, `bit` bits after `wire`. May write one byte too many. */
  packRow(row: number, wire: number, bit: number): void {
    this.pixels.kernels?.pack(
      wire + bit / 8,
      this.groups,
      this.rowAt(0, row),
      this.rowAt(1, row),
      this.rowAt(2, row),
    );
    if (this.rest < this.atoms) this.packRest(row, wire, bit);
  }

  /** Fills a row from the wire, and clears the padding up to the stride. */
  unpackRow(row: number, wire: number, bit: number): void {
    this.pixels.kernels?.unpack(
      wire + bit / 8,
      this.groups,
      this.rowAt(0, row),
      this.rowAt(1, row),
      this.rowAt(2, row),
    );
    if (!this.filled) this.unpackRest(row, wire, bit);
  }

  private packRest(row: number, wire: number, bit: number): void {
    const { storage, planes, depth } = this.pixels;
    const count = (this.atoms - this.rest) * this.atomSize;
    planes.forEach((positions, plane) => {
      const address = this.rowAt(plane, row);
      let index = this.rest * positions.length;
      for (let atom = 0; atom < count; atom += this.atomSize) {
        for (const position of positions) samples[atom + position] = storage.get(address, index++);
      }
    });
    writeSamples(wire, bit + this.restBit, samples.subarray(0, count), depth);
  }

  private unpackRest(row: number, wire: number, bit: number): void {
    const { storage, planes, depth } = this.pixels;
    const count = (this.atoms - this.rest) * this.atomSize;
    if (count > 0) readSamples(wire, bit + this.restBit, samples.subarray(0, count), depth);
    planes.forEach((positions, plane) => {
      const address = this.rowAt(plane, row);
      let index = this.rest * positions.length;
      for (let atom = 0; atom < count; atom += this.atomSize) {
        for (const position of positions)
          storage.set(address, index++, samples[atom + position] ?? 0);
      }
      const end = this.rowAt(plane, row + 1);
      for (let at = address + storage.size(index); at < end; at++) heap[at] = 0;
    });
  }

  private rowAt(plane: number, row: number): number {
    const { offsets, strides } = this.layout;
    return plane < strides.length
      ? this.address + (offsets[plane] ?? 0) + row * (strides[plane] ?? 0)
      : 0;
  }
}
