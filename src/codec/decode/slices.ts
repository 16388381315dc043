/**
 * One thread's share of decoding: a slice at a time, from its precincts to rows of the frame.
 *
 * The wavelet reaches across the borders of slices. So a slice's task runs on into the next slice,
 * by as many rows of precincts as it takes for lines to stop depending on what is above them. A
 * thread that starts afresh decodes those rows too, and throws their lines away.
 */
import { bandSize, Geometry } from '../../jpegxs/geometry.js';
import { heapWords } from '../../memory/heap.js';
import type { Coding } from '../header.js';
import type { Task } from '../threads/board.js';
import { Pool } from '../threads/pool.js';
import { linesOfBands } from './band-lines.js';
import { LineWriter, type Destination } from './line-writer.js';
import type { OutputLayout } from './output.js';
import { PrecinctDecoder } from './precinct.js';
import { Scratch } from './scratch.js';
import { Synthesis } from './synthesis.js';

/** In the table of slices, in place of where one's precincts start. */
export const LOST = -1;

export interface Setup {
  readonly coding: Coding;
  readonly layout: OutputLayout;
  /** Each halves the picture. No more than NLy. */
  readonly levelsLeftOut: number;
  /** The address of a 32-bit word for each slice. A slice that proves damaged is set to LOST. */
  readonly table: number;
  /** The address of this thread's working memory, which starts as zeros. */
  readonly scratch: number;
}

export type Job = readonly [
  /** Differs from one codestream to the next. */
  serial: number,
  /** The address that the table counts from. The lengths of its slices' precincts are checked. */
  bytes: number,
  frame: number,
  firstRow: number,
  rowStep: number,
];

/** In rows of precincts. */
export function overlapOf({ NLy }: Coding): number {
  return NLy > 0 ? 2 : 0;
}

export class SliceDecoder {
  readonly scratchSize: number;

  private readonly geometry: Geometry;
  private readonly precincts: PrecinctDecoder;
  private readonly syntheses: readonly Synthesis[];
  private readonly destination: Destination = { frame: 0, firstRow: 0, rowStep: 1 };

  /** Where this thread stands: the codestream, the next row of precincts, and its offset there. */
  private serial = -1;
  private nextRow = 0;
  private offset = LOST;

  constructor(private readonly setup: Setup) {
    const { coding, layout, levelsLeftOut } = setup;
    const geometry = (this.geometry = new Geometry(coding));
    const scratch = new Scratch(setup.scratch);
    const bands = linesOfBands(geometry, levelsLeftOut, scratch);
    this.precincts = new PrecinctDecoder(coding, geometry, bands, scratch);

    // In 4:2:0, chroma's lines come at their own pace.
    const { planes } = geometry;
    this.syntheses = [...new Set(planes.map(({ height }) => height))].map((height) => {
      const own = planes.filter((plane) => plane.height === height);
      const options = {
        components: own.map((plane) => planes.indexOf(plane)),
        depth: coding.components[0]?.depth ?? 0,
        rct: coding.Cpih === 1,
        levelsLeftOut,
      };
      const widths = own.map(({ width }) => bandSize(width, levelsLeftOut));
      const writer = new LineWriter(options, widths, layout, this.destination, scratch);
      return new Synthesis(options, geometry, bands, writer, scratch);
    });
    this.scratchSize = scratch.size;
  }

  decode(slice: number, job: ArrayLike<number>): void {
    const [serial, bytes, frame, firstRow, rowStep] = job as Job;
    const { destination, geometry } = this;
    const overlap = overlapOf(this.setup.coding);
    const { first, end } = geometry.precinctRowsOf(slice);
    const from = slice === 0 ? 0 : first + overlap;
    const to = Math.min(end + overlap, geometry.precinctRows);
    if (from >= to) return;

    if (serial !== this.serial || from !== this.nextRow) this.nextRow = first;
    this.serial = serial;
    destination.firstRow = firstRow;
    destination.rowStep = rowStep;
    for (; this.nextRow < to; this.nextRow++) {
      destination.frame = this.nextRow >= from ? frame : 0;
      this.decodePrecincts(bytes, this.nextRow);
      for (const synthesis of this.syntheses) synthesis.advance(this.nextRow);
    }
  }

  /** Those of a lost slice are left as they were: every line that they reach will be concealed. */
  private decodePrecincts(bytes: number, row: number): void {
    const { coding, table } = this.setup;
    const entry = (table >> 2) + Math.floor(row / coding.Hsl);
    if (row % coding.Hsl === 0) this.offset = heapWords[entry] ?? LOST;
    if (this.offset === LOST) return;

    const end = this.precincts.decode(bytes + this.offset, row);
    if (end === undefined) this.offset = heapWords[entry] = LOST;
    else this.offset = end - bytes;
  }
}

export default function makeTask(setup: Setup): Task {
  const decoder = new SliceDecoder(setup);
  return (slice, job) => {
    decoder.decode(slice, job);
    return 0;
  };
}

export function slicePool(threads: number): Pool<Setup> {
  return new Pool('decode/thread.js', makeTask, threads);
}
