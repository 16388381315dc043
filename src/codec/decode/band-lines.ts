import type { Band, Geometry } from '../../jpegxs/geometry.js';
import { withMargins, type Scratch } from './scratch.js';

/** The last few rows of a band's coefficients. */
export class BandLines {
  /** In each precinct. */
  readonly rows: number;

  private readonly address: number;
  private readonly stride: number;
  private readonly mask: number;

  constructor(
    readonly band: Band,
    scratch: Scratch,
  ) {
    this.rows = band.rows;
    // Filtering down runs behind the precincts, and so needs rows of the one before.
    const count = band.levelAcross === band.levelDown ? 2 * band.rows : 1;
    this.mask = count - 1;
    this.stride = withMargins(4 * band.width);
    this.address = scratch.take(count * this.stride);
  }

  /** The address of a row, counted from the top of the band. */
  at(row: number): number {
    return this.address + (row & this.mask) * this.stride;
  }
}

/** Those of every band but the ones of the finest `levelsLeftOut` levels, which come last. */
export function linesOfBands(
  { bands }: Geometry,
  levelsLeftOut: number,
  scratch: Scratch,
): BandLines[] {
  return bands
    .filter((band) => band.levelAcross > levelsLeftOut || !(band.highAcross || band.highDown))
    .map((band) => new BandLines(band, scratch));
}
