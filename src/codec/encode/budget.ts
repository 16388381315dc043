/**
 * Where in a codestream each precinct may end. A decoder's small buffer is filled at a constant
 * rate, so the bytes must follow a straight line down the picture: never ahead of it, and at most
 * six lines' worth behind. Each slice ends on the line, which gives it a fixed place and lets
 * slices be coded in any order.
 */
import { SLICE_HEADER_SIZE } from '../../jpegxs/codestream.js';
import { flagsIn, type Geometry } from '../../jpegxs/geometry.js';
import { writeHeader, type Coding } from '../header.js';

const EOC_SIZE = 2;
const LINES_BEHIND = 6;

/** The most bits that it takes to fill up the last byte of a packet's flags or counts, and data. */
export const Padding = { flagsAndCounts: 14, nibbles: 4 } as const;

export class Budget {
  /** How many bytes a precinct may end before `endOf` it. */
  readonly leeway: number;

  private readonly headerSize: number;
  /** What is left for the precincts. */
  private readonly pool: number;

  constructor(
    private readonly coding: Coding,
    private readonly geometry: Geometry,
  ) {
    this.headerSize = writeHeader(coding).length;
    this.pool = coding.Lcod - this.headerSize - SLICE_HEADER_SIZE * geometry.slices - EOC_SIZE;
    this.leeway = Math.floor((LINES_BEHIND * coding.Lcod) / coding.Hf);
  }

  /** The latest end of a precinct, counted from SOC. */
  endOf(precinct: number): number {
    const { Hf, Hsl } = this.coding;
    const slices = Math.floor(precinct / Hsl) + 1;
    const share = Math.floor((this.pool * this.linesTo(precinct)) / Hf);
    return this.headerSize + SLICE_HEADER_SIZE * slices + share;
  }

  /** Where a slice starts. For the one after the last, that is where the EOC is. */
  startOf(slice: number): number {
    return this.endOf(Math.min(slice * this.coding.Hsl, this.geometry.precinctRows) - 1);
  }

  /** The smallest Lcod that gives every precinct room for its headers and flags. */
  leastSize(): number {
    const { coding, geometry } = this;
    const perLine = [0, geometry.precinctRows - 1].map((precinct) => {
      const packets = geometry.packetsOf(precinct);
      const flags = packets.flat().reduce((sum, { band }) => sum + flagsIn(band.width), 0);
      const padding = packets.length * (Padding.flagsAndCounts + Padding.nibbles);
      const headers = geometry.precinctHeaderSize + packets.length * geometry.packetHeaderSize;
      const lines = this.linesTo(precinct) - this.linesTo(precinct - 1);
      return (headers + Math.ceil((flags + padding) / 8)) / lines;
    });
    return coding.Lcod - this.pool + Math.ceil(Math.max(...perLine) * coding.Hf);
  }

  private linesTo(precinct: number): number {
    return Math.min((precinct + 1) << this.coding.NLy, this.coding.Hf);
  }
}
