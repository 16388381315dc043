/** From the lines of a raw picture to the rows of every band, one precinct at a time. */
import { bandSize, type Geometry } from '../../jpegxs/geometry.js';
import type { BandRows } from './band.js';
import { lineSizes, type InputFormat } from './input.js';
import type { UnpackSteps, WaveletSteps } from './steps.js';
import { Transform } from './transform.js';
import type { Workspace } from './workspace.js';

/** The address of each plane's first line, and the distance between its lines. */
export interface Source {
  readonly addresses: ArrayLike<number>;
  readonly strides: ArrayLike<number>;
}

export class Analysis {
  private readonly components: readonly Transform[];
  private readonly width: number;
  private readonly height: number;
  private readonly pairs: number;
  private readonly lineSizes: readonly number[];

  private source: Source = { addresses: [], strides: [] };
  /** The next line to unpack, and the next pair of the first level. */
  private line = 0;
  private pair = 0;
  /** Pairs before this one are only needed for the second level. */
  private firstWanted = 0;

  constructor(
    private readonly steps: UnpackSteps & WaveletSteps,
    private readonly format: InputFormat,
    { planes }: Geometry,
    bands: readonly BandRows[],
    workspace: Workspace,
  ) {
    this.components = planes.map((plane, component) => {
      const own = bands.filter(({ band }) => band.component === component).map(({ ring }) => ring);
      return new Transform(steps, plane, format.depth, own, workspace);
    });
    this.width = planes[0]?.width ?? 0;
    this.height = planes[0]?.height ?? 0;
    this.pairs = bandSize(this.height, 1);
    this.lineSizes = lineSizes({ format, width: this.width, height: this.height });
  }

  /** Reads the lines that the filters reach above `precinct`, so that it can be the next. */
  seek(source: Source, precinct: number): void {
    this.source = source;
    this.firstWanted = 2 * precinct;
    this.pair = Math.max(2 * precinct - 2, 0);
    this.line = Math.max(2 * this.pair - 2, 0);

    // At the top, the pair before the first is a mirror image, of rows up to 2.
    this.unpackTo(Math.max(2 * this.pair, 2));
    for (const component of this.components) component.liftFirst(this.pair - 1);
    this.transformTo(Math.max(2 * precinct, 2));
    for (const component of this.components) component.liftSecond(precinct - 1);
  }

  /** Fills the bands' rows of the next precinct. */
  advance(precinct: number): void {
    this.transformTo(2 * precinct + 2);
    for (const component of this.components) {
      component.liftSecond(precinct);
      component.splitRest(precinct);
    }
  }

  private transformTo(last: number): void {
    for (; this.pair <= last && this.pair < this.pairs; this.pair++) {
      const { pair } = this;
      this.unpackTo(2 * pair + 2);
      for (const component of this.components) {
        component.liftFirst(pair);
        component.splitFirst(pair, pair >= this.firstWanted);
      }
    }
  }

  private unpackTo(last: number): void {
    for (; this.line <= last && this.line < this.height; this.line++) {
      if (this.line % 4 === 0 && this.line + 4 <= this.height) this.fetchFrom(this.line);
      this.unpack(this.line);
    }
  }

  private fetchFrom(y: number): void {
    let plane = 0;
    for (const size of this.lineSizes) {
      const stride = this.source.strides[plane] ?? 0;
      this.steps.fetchFourLines(this.lineOf(plane++, y), stride, size);
    }
  }

  private unpack(y: number): void {
    const { steps, width, components } = this;
    const { packing, depth } = this.format;
    if (packing === 'v210' || packing === 'uyvy') {
      const from = this.lineOf(0, y);
      const luma = components[0]?.lines.at(y) ?? 0;
      const cb = components[1]?.lines.at(y) ?? 0;
      const cr = components[2]?.lines.at(y) ?? 0;
      if (packing === 'v210') steps.unpackV210(from, width, luma, cb, cr);
      else steps.unpackUyvy(from, width, luma, cb, cr);
      return;
    }

    let index = 0;
    for (const { lines, plane } of components) {
      const from = this.lineOf(index++, y);
      const to = lines.at(y);
      if (packing === 'bytes') steps.unpackBytes(from, plane.width, to);
      else if (packing === 'threes') steps.unpackThrees(from, plane.width, to);
      else steps.unpackWords(from, plane.width, to, packing === 'words' ? 0 : 16 - depth, depth);
    }
  }

  private lineOf(plane: number, y: number): number {
    const { addresses, strides } = this.source;
    return (addresses[plane] ?? 0) + y * (strides[plane] ?? 0);
  }
}
