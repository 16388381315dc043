/** Encodes the frames of one format, on a pool of threads. */
import { setU16 } from '../../bytes.js';
import { EOC } from '../../jpegxs/codestream.js';
import { Geometry } from '../../jpegxs/geometry.js';
import { Block, heap } from '../../memory/heap.js';
import { writeHeader, type Coding } from '../header.js';
import type { Pool } from '../threads/pool.js';
import { Budget } from './budget.js';
import type { InputFormat, Layout } from './input.js';
import { jobFor, SliceEncoder, type SliceSetup } from './slices.js';

/** The line that each picture of a frame starts on, in order of time. */
export type Scan = readonly [0] | readonly [0, 1] | readonly [1, 0];

export class FrameEncoder {
  /** The bytes of a coded frame. */
  readonly size: number;

  private readonly header: Uint8Array;
  /** Where in the frame each slice ends. A codestream's last slice takes the EOC with it. */
  private readonly ends: readonly number[];
  private readonly workspaces: Block;

  constructor(
    private readonly pool: Pool<SliceSetup>,
    format: InputFormat,
    private readonly coding: Coding,
    private readonly scan: Scan,
  ) {
    const { Lcod } = coding;
    const geometry = new Geometry(coding);
    const budget = new Budget(coding, geometry);
    const ends = Array.from({ length: geometry.slices - 1 }, (_, n) => budget.startOf(n + 1));
    this.ends = scan.flatMap((_, field) => [...ends, Lcod].map((end) => field * Lcod + end));
    this.size = scan.length * Lcod;
    this.header = writeHeader(coding);

    const { workspaceSize } = new SliceEncoder({ format, coding, workspace: 0 });
    const { address, bytes } = (this.workspaces = Block.allocate(pool.size * workspaceSize));
    bytes.fill(0);
    pool.configure((thread) => ({ format, coding, workspace: address + thread * workspaceSize }));
  }

  /**
   * Encodes the raw frame at `from` into `size` bytes at `to`. As each slice is finished, in order,
   * `onSlice` is told how many of those bytes are ready, and the slice's highest Q.
   */
  encode(
    to: number,
    from: number,
    { offsets, strides }: Layout,
    onSlice: (ready: number, Q: number) => void,
  ): void {
    const { coding, scan, ends } = this;
    for (let start = to; start < to + this.size; start += coding.Lcod) {
      heap.set(this.header, start);
      setU16(heap, start + coding.Lcod - 2, EOC);
    }

    const fields = scan.map((line) => ({
      addresses: offsets.map((offset, plane) => from + offset + line * (strides[plane] ?? 0)),
      strides: strides.map((stride) => stride * scan.length),
    }));
    this.pool.run(0, ends.length, jobFor(to, fields), (index, Q) => {
      onSlice(ends[index] ?? 0, Q);
    });
  }

  close(): void {
    this.workspaces.release();
  }
}
