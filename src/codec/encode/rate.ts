/**
 * Rate control: the finest quantization at which a precinct fits.
 *
 * The pairs of Q and R form a ladder, on which each rung takes one bit plane from one band. The
 * size never rises up the ladder, so a walk from any rung ends on the same one. It starts where the
 * last precinct ended, which is seldom more than a few rungs away.
 */
import type { Geometry } from '../../jpegxs/geometry.js';
import { FIXED_FIELDS, MAX_COUNT, truncation } from '../header.js';
import type { BandRows } from './band.js';
import { Padding } from './budget.js';

/**
 * Bands that share their packets. Their counts go raw or coded together, and must go raw if coding
 * would take more bytes.
 */
export class BandSet {
  raw = false;
  /** The most bits that the bodies of their packets take. */
  bits = 0;

  private packets = 0;
  private rawBits = 0;

  constructor(readonly bands: readonly BandRows[]) {}

  /** Returns how many packets they have in this precinct. */
  begin(precinct: number, mayPredict: boolean): number {
    this.rawBits = 0;
    for (const band of this.bands) {
      band.begin(precinct, mayPredict);
      this.packets = band.rows;
      this.rawBits += FIXED_FIELDS.Br * band.groups * band.rows;
    }
    return this.packets;
  }

  /** Adds up what the bands cost now. Returns by how much that has changed. */
  update(): number {
    const { packets, rawBits } = this;
    let coded = packets * Padding.flagsAndCounts;
    let data = packets * Padding.nibbles;
    for (const band of this.bands) {
      coded += band.countBits;
      data += band.dataBits;
    }
    const before = this.bits;
    this.raw = coded > rawBits;
    this.bits = data + Math.min(coded, rawBits) + (this.raw ? packets * Padding.nibbles : 0);
    return this.bits - before;
  }
}

export class RateControl {
  Q = 0;
  R = 0;
  readonly sets: readonly BandSet[];

  private rung = 0;
  private readonly top: number;
  /** The band that loses a plane on the way up from each rung of one Q, and its set. */
  private readonly losers: readonly { band: BandRows; set: BandSet }[];

  constructor(
    private readonly geometry: Geometry,
    bands: readonly BandRows[],
  ) {
    this.sets = geometry.packets
      .filter((rows) => rows[0]?.row === 0)
      .map((rows) => new BandSet(rows.flatMap(({ band }) => bands[band.index] ?? [])));
    this.losers = this.sets
      .flatMap((set) => set.bands.map((band) => ({ band, set })))
      .sort((a, b) => b.band.weight.priority - a.band.weight.priority);
    this.top = bands.length * (MAX_COUNT + Math.max(...bands.map(({ weight }) => weight.gain)));
  }

  /** Sets Q and R, each band's truncation and mode, and which sets go raw. */
  fit(precinct: number, mayPredict: boolean, bytes: number): void {
    const { geometry, sets } = this;
    let room = 8 * (bytes - geometry.precinctHeaderSize);
    for (const set of sets) {
      room -= 8 * geometry.packetHeaderSize * set.begin(precinct, mayPredict);
      set.update();
      room -= set.bits;
    }

    while (room >= 0 && this.rung > 0) room -= this.step(-1);
    while (room < 0 && this.rung < this.top) room -= this.step(1);
  }

  /** Goes one rung up or down. Returns the change in bits. */
  private step(direction: number): number {
    const { losers, rung } = this;
    const loser = losers[Math.min(rung, rung + direction) % losers.length];
    this.rung += direction;
    this.Q = Math.ceil(this.rung / losers.length);
    this.R = this.Q * losers.length - this.rung;
    loser?.band.truncate(truncation(loser.band.weight, this.Q, this.R));
    return loser?.set.update() ?? 0;
  }
}
