import type { Band, Geometry } from '../../jpegxs/geometry.js';
import type { Scratch } from './scratch.js';

/**
 * The last few rows of a band's coefficients. The wavelet runs behind the precincts, so it needs one
 * row more than a precinct has.
 */
export class BandLines {
  private readonly lines: readonly number[];

  constructor(
    readonly band: Band,
    scratch: Scratch,
  ) {
    const count = band.rows + (band.levelAcross === band.levelDown ? 1 : 0);
    this.lines = Array.from({ length: count }, () => scratch.takeLine(band.width));
  }

  /** The address of a row, counted from the top of the band. */
  at(row: number): number {
    return this.lines[row % this.lines.length] ?? 0;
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
