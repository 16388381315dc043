/** The compiled kernels of src/kernels, bound to the heap. `to`, `from` and `wire` are addresses. */
import { readFileSync } from 'node:fs';

import { packagePath } from '../package-root.js';
import { memory } from './heap.js';

/** Converts whole groups of pixels between the wire and one row of each plane. */
export type RowKernel = (wire: number, groups: number, ...planes: number[]) => void;

interface Kernels {
  /** How many packets in a row are all payload, of this PID, and counted on from `counter`. */
  countPlain: (from: number, most: number, pid: number, counter: number) => number;
  writeNulls: (to: number, count: number) => void;
  /** Makes packets of 184 bytes each. */
  writePayloads: (to: number, from: number, count: number, pid: number, counter: number) => void;
  readPayloads: (to: number, from: number, count: number) => void;
  /** Copies `count` groups of seven packets, into datagrams or out of them. */
  copySevens: (to: number, toStep: number, from: number, fromStep: number, count: number) => void;
  /** Runs on to a multiple of 16 bytes. */
  xorInto: (to: number, from: number, size: number) => void;

  /** Makes RDD 37 units of 180 bytes each. The first starts `bit` bits into `line`. */
  writeUnits: (
    to: number,
    from: number,
    count: number,
    pid: number,
    counter: number,
    line: number,
    bit: number,
    lineBits: number,
  ) => void;
  /** Reads units for as long as each has the vertical_position that is due; returns how many. */
  readUnits: (
    to: number,
    from: number,
    most: number,
    line: number,
    bit: number,
    lineBits: number,
  ) => number;

  /** Between pairs of 32-bit samples and 24-bit ST 302, with V, U, C and F zero. */
  packAes: (to: number, from: number, pairs: number) => void;
  unpackAes: (to: number, from: number, pairs: number) => void;
  /** Copies `size` bytes, a multiple of 4, from each of `count` rows. */
  copyColumns: (
    to: number,
    toStep: number,
    from: number,
    fromStep: number,
    size: number,
    count: number,
  ) => void;

  packV210: RowKernel;
  unpackV210: RowKernel;
  packI422: RowKernel;
  unpackI422: RowKernel;
  packVerbatim: RowKernel;
  unpackVerbatim: RowKernel;
}

const compiled = new WebAssembly.Module(readFileSync(packagePath('dist', 'kernels.wasm')));

export const kernels = new WebAssembly.Instance(compiled, { env: { memory } })
  .exports as unknown as Kernels;
