/**
 * The inverse wavelet as a chain of steps, each of which takes lines and hands on larger ones. Only
 * a few lines of each level exist at a time, so they stay in the cache.
 */
import { bandSize, type Geometry } from '../../jpegxs/geometry.js';
import type { BandLines } from './band-lines.js';
import { decodeKernels } from './bindings.js';
import { biasFor } from './plain-pixels.js';
import type { Scratch } from './scratch.js';

/** Takes line `y` of some components: an address for each, valid until the call returns. */
export interface LineSink {
  take(y: number, lines: readonly number[]): void;
}

/** What one level needs of one component. */
interface Part {
  readonly width: number;
  readonly bands: readonly BandLines[];
}

/** A level that was filtered across only. */
class LevelAcross implements LineSink {
  private readonly kernels = decodeKernels();
  private readonly lines: readonly number[];

  constructor(
    private readonly parts: readonly Part[],
    private readonly next: LineSink,
    scratch: Scratch,
  ) {
    this.lines = parts.map(({ width }) => scratch.takeLine(width));
  }

  take(y: number, lows: readonly number[]): void {
    this.parts.forEach(({ width, bands: [high] }, n) => {
      this.kernels.mergeAcross(this.lines[n] ?? 0, lows[n] ?? 0, high?.at(y) ?? 0, width);
    });
    this.next.take(y, this.lines);
  }
}

/** A level that was filtered both ways. Row y of its bands gives lines 2y - 1 and 2y. */
class LevelBoth implements LineSink {
  private readonly kernels = decodeKernels();
  private readonly odd: readonly number[];
  private readonly even: readonly number[];
  private readonly high: readonly number[];

  constructor(
    private readonly parts: readonly Part[],
    private readonly height: number,
    private readonly next: LineSink,
    scratch: Scratch,
  ) {
    const lines = (): number[] => parts.map(({ width }) => scratch.takeLine(width));
    this.odd = lines();
    this.even = lines();
    this.high = lines();
  }

  /** At the top and the bottom, it mirrors by merging rows again. */
  take(y: number, lows: readonly number[]): void {
    const { height, next } = this;
    this.merge(lows, y, 2 * y + 1 < height ? y : y - 1);
    if (y === 0) this.merge(lows, 0, 0);
    else next.take(2 * y - 1, this.odd);
    next.take(2 * y, this.even);

    if (2 * y + 2 !== height) return;
    this.merge(lows, y, Math.max(y - 1, 0));
    next.take(2 * y + 1, this.odd);
  }

  private merge(lows: readonly number[], lowRow: number, highRow: number): void {
    this.parts.forEach(({ width, bands: [hl, lh, hh] }, n) => {
      this.kernels.mergeBoth(
        this.odd[n] ?? 0,
        this.even[n] ?? 0,
        this.high[n] ?? 0,
        lows[n] ?? 0,
        hl?.at(lowRow) ?? 0,
        lh?.at(highRow) ?? 0,
        hh?.at(highRow) ?? 0,
        width,
      );
    });
  }
}

export interface SynthesisOptions {
  /** They must have the same height. */
  readonly components: readonly number[];
  readonly depth: number;
  readonly rct: boolean;
  readonly levelsLeftOut: number;
}

/** Turns the bands of some components into lines of values that need only be cut to their depth. */
export class Synthesis {
  private readonly kernels = decodeKernels();
  private readonly first: LineSink;
  private readonly lowest: readonly BandLines[];
  private readonly lines: number[] = [];

  constructor(
    private readonly options: SynthesisOptions,
    geometry: Geometry,
    allBands: readonly BandLines[],
    sink: LineSink,
    scratch: Scratch,
  ) {
    const { components, levelsLeftOut } = options;
    const bands = allBands.filter(({ band }) => components.includes(band.component));
    const planes = geometry.planes.filter((_, component) => components.includes(component));
    const { height = 0, levelsAcross = 0, levelsDown = 0 } = planes[0] ?? {};
    this.lowest = bands.slice(0, components.length);
    const highs = bands.slice(components.length);

    this.first = sink;
    for (let level = levelsLeftOut + 1; level <= levelsAcross; level++) {
      const parts = planes.map(({ width }, n) => ({
        width: bandSize(width, level - 1),
        bands: highs.filter(
          ({ band }) => band.levelAcross === level && band.component === components[n],
        ),
      }));
      this.first =
        level <= levelsDown
          ? new LevelBoth(parts, bandSize(height, level - 1), this.first, scratch)
          : new LevelAcross(parts, this.first, scratch);
    }
  }

  /** Hands on the lines that this row of precincts, just decoded, completes. */
  advance(precinctRow: number): void {
    const { depth, rct } = this.options;
    this.lowest.forEach((lines, n) => {
      const line = (this.lines[n] = lines.at(precinctRow));
      if (n === 0 || !rct) this.kernels.addBias(line, lines.band.width, biasFor(depth));
    });
    this.first.take(precinctRow, this.lines);
  }
}
