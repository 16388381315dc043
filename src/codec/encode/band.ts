/** One band on its way through the encoder: its latest rows, and what they would cost to send. */
import { flagsIn, groupsIn, type Band } from '../../jpegxs/geometry.js';
import { CountMode } from '../../jpegxs/precinct.js';
import { heapWords } from '../../memory/heap.js';
import { MAX_COUNT, type Weight } from '../header.js';
import { COEFFICIENTS, type EntropySteps } from './steps.js';
import type { Ring, Workspace } from './workspace.js';

/** The steps work on this many groups at once. */
const BLOCK = 16;

export class BandRows {
  readonly groups: number;
  readonly flags: number;
  readonly ring: Ring;

  /** The rows in the present precinct. */
  firstRow = 0;
  rows = 0;

  /** The truncation, the cheapest mode for it, and the bits that they come to. */
  T = 0;
  mode = 0;
  countBits = 0;
  dataBits = 0;

  /** The truncation in the precinct above. */
  private previousT = 0;
  private mayPredict = false;

  /** Mode, count bits and data bits for each truncation whose bit is set in `priced`. */
  private readonly prices = new Int32Array(3 * (MAX_COUNT + 1));
  private priced = 0;
  private readonly sizes: number;

  constructor(
    private readonly steps: EntropySteps,
    readonly band: Band,
    readonly weight: Weight,
    workspace: Workspace,
  ) {
    this.groups = groupsIn(band.width);
    this.flags = flagsIn(band.width);
    const size = COEFFICIENTS + 8 * BLOCK * Math.ceil(this.groups / BLOCK);
    // Besides a precinct's own rows, the one above is kept, and the wavelet may run one ahead.
    this.ring = workspace.ring(2 * band.rows, size);
    this.sizes = workspace.results;
  }

  /** Prices the next precinct's rows, with the truncation of the last. */
  begin(precinct: number, mayPredict: boolean): void {
    const { rows, height } = this.band;
    this.firstRow = precinct * rows;
    this.rows = Math.min(rows, height - this.firstRow);
    this.previousT = this.T;
    this.mayPredict = mayPredict;
    this.priced = 0;
    this.truncate(this.T);
  }

  /** The truncation of the row above row `y`. */
  truncationAbove(y: number, T: number): number {
    return y === this.firstRow ? this.previousT : T;
  }

  truncate(T: number): void {
    const { prices } = this;
    if (!(this.priced & (1 << T))) this.price(T);
    this.T = T;
    this.mode = prices[3 * T] ?? 0;
    this.countBits = prices[3 * T + 1] ?? 0;
    this.dataBits = prices[3 * T + 2] ?? 0;
  }

  private price(T: number): void {
    const { steps, ring, sizes, prices } = this;
    const word = sizes >> 2;
    let plain = 0;
    let predicted = 0;
    let flagged = 0;
    let both = 0;
    let data = 0;
    for (let y = this.firstRow; y < this.firstRow + this.rows; y++) {
      const aboveT = this.truncationAbove(y, T);
      steps.measure(sizes, ring.at(y), ring.at(y - 1), this.groups, T, aboveT);
      plain += heapWords[word] ?? 0;
      predicted += heapWords[word + 1] ?? 0;
      flagged += heapWords[word + 2] ?? 0;
      both += heapWords[word + 3] ?? 0;
      data += heapWords[word + 4] ?? 0;
    }

    // With the mode in the low bits, the least of these is the cheapest and names its mode.
    let best = Math.min(4 * plain, 4 * flagged + CountMode.flagged);
    if (this.mayPredict) {
      const mode = CountMode.predicted;
      best = Math.min(best, 4 * predicted + mode, 4 * both + mode + CountMode.flagged);
    }
    prices[3 * T] = best & 3;
    prices[3 * T + 1] = best >> 2;
    prices[3 * T + 2] = data;
    this.priced |= 1 << T;
  }
}
