/**
 * The forward wavelet of one component, five levels across and two down, as lines come. It keeps
 * only the few rows that the filters reach, so all of its work stays in the cache.
 *
 * A level's pair n is its low and its high row n, made from rows 2n, 2n + 1 and 2n + 2 of its input
 * and from the high row before. Lifting pair n - 1 is all that it takes to start at n.
 */
import { bandSize, type Plane } from '../../jpegxs/geometry.js';
import type { WaveletSteps } from './steps.js';
import type { Ring, Workspace } from './workspace.js';

/** The row that stands for row `y` of `height` rows. Beyond the edges, the picture is mirrored. */
export function mirrored(y: number, height: number): number {
  const distance = Math.abs(y);
  return distance < height ? distance : 2 * (height - 1) - distance;
}

/** The three bands that a level makes. */
interface Details {
  readonly across: Ring;
  readonly down: Ring;
  readonly both: Ring;
}

export class Transform {
  /** The input of the first level: the picture's lines, as 16-bit samples. */
  readonly lines: Ring;
  /** The input of the second. */
  private readonly halves: Ring;

  private readonly firstHigh: number;
  private readonly secondHigh: number;
  /** Low rows, between one filter and the next. */
  private readonly low: number;
  private readonly spare: number;

  private readonly first: Details;
  private readonly second: Details;
  /** The high bands of levels 3 and 4, and the two bands of level 5. */
  private readonly middle: readonly Ring[];
  private readonly lastHigh: Ring;
  private readonly lastLow: Ring;

  private readonly halfWidth: number;
  private readonly halfHeight: number;

  /** `bands` are the component's ten, coarsest first. */
  constructor(
    private readonly steps: WaveletSteps,
    readonly plane: Plane,
    private readonly depth: number,
    bands: readonly Ring[],
    workspace: Workspace,
  ) {
    const band = (kind: number): Ring => {
      const found = bands[kind];
      if (!found) throw new RangeError(`A component has no band of kind ${kind}`);
      return found;
    };
    this.lastLow = band(0);
    this.lastHigh = band(1);
    this.middle = [band(3), band(2)];
    this.second = { across: band(4), down: band(5), both: band(6) };
    this.first = { across: band(7), down: band(8), both: band(9) };

    this.halfWidth = bandSize(plane.width, 1);
    this.halfHeight = bandSize(plane.height, 1);
    const size = 4 * this.halfWidth;
    this.lines = workspace.ring(4, size);
    this.halves = workspace.ring(4, size);
    this.firstHigh = workspace.take(size);
    this.secondHigh = workspace.take(size);
    this.low = workspace.take(size);
    this.spare = workspace.take(size);
  }

  liftFirst(pair: number): void {
    const { lines } = this;
    const { width, height } = this.plane;
    this.steps.liftSamples(
      this.low,
      this.firstHigh,
      lines.at(mirrored(2 * pair, height)),
      lines.at(mirrored(2 * pair + 1, height)),
      lines.at(mirrored(2 * pair + 2, height)),
      width,
      this.depth,
    );
  }

  /** After `liftFirst`. Without `details`, it only makes the second level's input. */
  splitFirst(pair: number, details: boolean): void {
    const { steps, depth } = this;
    const { width } = this.plane;
    const { across, down, both } = this.first;
    steps.splitLowSamples(this.halves.at(pair), across.at(pair), this.low, width, depth);
    if (details) steps.splitHighSamples(down.at(pair), both.at(pair), this.firstHigh, width, depth);
  }

  liftSecond(pair: number): void {
    const { halves, halfHeight } = this;
    this.steps.lift(
      this.low,
      this.secondHigh,
      halves.at(mirrored(2 * pair, halfHeight)),
      halves.at(mirrored(2 * pair + 1, halfHeight)),
      halves.at(mirrored(2 * pair + 2, halfHeight)),
      this.halfWidth,
    );
  }

  /** After `liftSecond`: the second level's bands, and then the levels that only go across. */
  splitRest(pair: number): void {
    const { steps } = this;
    const { across, down, both } = this.second;
    let width = this.halfWidth;
    steps.splitLast(down.at(pair), both.at(pair), this.secondHigh, width);

    let from = this.spare;
    let to = this.low;
    steps.split(from, across.at(pair), to, width);
    for (const band of this.middle) {
      width = (width + 1) >> 1;
      steps.split(to, band.at(pair), from, width);
      const taken = from;
      from = to;
      to = taken;
    }
    steps.splitLast(this.lastLow.at(pair), this.lastHigh.at(pair), from, (width + 1) >> 1);
  }
}
