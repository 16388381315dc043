/**
 * How a picture is divided into bands, precincts, packets and slices: ISO/IEC 21122-1, Annex B.
 *
 * The wavelet splits each component into bands. A precinct is the part of every band that belongs
 * to 2^NLy picture lines, and travels as packets, each with one row of some of its bands.
 */
import type { Component, PictureHeader } from './codestream.js';

/** Coefficients that share a count of bit planes, and groups that share a significance flag. */
export const GROUP_SIZE = 4;
export const GROUPS_PER_FLAG = 8;

export type Shape = Pick<PictureHeader, 'Wf' | 'Hf' | 'Cw' | 'Hsl' | 'NLx' | 'NLy' | 'Lh'> & {
  readonly components: readonly Component[];
};

/** The samples of one component, and how many wavelet levels it has in each direction. */
export interface Plane {
  readonly width: number;
  readonly height: number;
  readonly levelsAcross: number;
  readonly levelsDown: number;
}

export interface Band {
  /** Its place in the weights table and in a precinct's header. */
  readonly index: number;
  readonly component: number;
  /** The level that made it, counted from the finest, in each direction. */
  readonly levelAcross: number;
  readonly levelDown: number;
  readonly highAcross: boolean;
  readonly highDown: boolean;
  readonly width: number;
  readonly height: number;
  /** Its rows in each precinct, short of the bottom edge. */
  readonly rows: number;
}

/** One row of a band, counted from the top of the precinct. */
export interface BandRow {
  readonly band: Band;
  readonly row: number;
}

export type Packet = readonly BandRow[];

export function groupsIn(width: number): number {
  return Math.ceil(width / GROUP_SIZE);
}

export function flagsIn(width: number): number {
  return Math.ceil(width / (GROUP_SIZE * GROUPS_PER_FLAG));
}

/** How many of `samples` go to the low or the high band of a level. */
export function bandSize(samples: number, level: number, high = false): number {
  return high ? Math.ceil(samples / 2 ** (level - 1)) >> 1 : Math.ceil(samples / 2 ** level);
}

/** Whether the sizes and levels are ones that `Geometry` can work out. */
export function isRegular({ Wf, Hf, Hsl, NLx, NLy, components }: Shape): boolean {
  const fits = ({ sx, sy }: Component): boolean =>
    (sx === 1 || sx === 2) &&
    (sy === 1 || (sy === 2 && NLy > 0)) &&
    Wf >= sx << NLx &&
    Hf >= sy << NLy;
  return Hsl > 0 && NLx >= 1 && NLx <= 8 && NLy <= Math.min(NLx, 2) && components.every(fits);
}

/** The bands, coarsest first, with the components inside each kind. */
function listBands({ NLx, NLy }: Shape, planes: readonly Plane[]): Band[] {
  const bands: Band[] = [];
  const add = (levelAcross: number, highAcross: boolean, highDown: boolean): void => {
    planes.forEach(({ width, height, levelsDown }, component) => {
      if (highDown && levelAcross > levelsDown) return;
      const levelDown = Math.min(levelAcross, levelsDown);
      bands.push({
        index: bands.length,
        component,
        levelAcross,
        levelDown,
        highAcross,
        highDown,
        width: bandSize(width, levelAcross, highAcross),
        height: bandSize(height, levelDown, highDown),
        rows: 1 << (levelsDown - levelDown),
      });
    });
  };

  add(NLx, false, false);
  for (let level = NLx; level > 0; level--) {
    add(level, true, false);
    if (level > NLy) continue;
    add(level, false, true);
    add(level, true, true);
  }
  return bands;
}

function listPackets({ NLy }: Shape, bands: readonly Band[]): Packet[] {
  const isFirst = (band: Band): boolean =>
    band.levelAcross > NLy || !(band.highAcross || band.highDown);
  const packets = [bands.filter(isFirst).map((band) => ({ band, row: 0 }))];

  for (let level = NLy; level > 0; level--) {
    for (let row = 0; row < 1 << (NLy - level); row++) {
      const present = bands.filter((band) => band.levelAcross === level && row < band.rows);
      const kinds = [
        present.filter((band) => band.highAcross && !band.highDown),
        present.filter((band) => !band.highAcross && band.highDown),
        present.filter((band) => band.highAcross && band.highDown),
      ];
      packets.push(...kinds.map((kind) => kind.map((band) => ({ band, row }))));
    }
  }
  return packets;
}

/** The divisions of a picture whose shape `isRegular`. */
export class Geometry {
  readonly planes: readonly Plane[];
  readonly bands: readonly Band[];
  /** Those of a precinct short of the bottom edge. */
  readonly packets: readonly Packet[];

  /** Precincts side by side, and one above the other. */
  readonly columns: number;
  readonly precinctRows: number;
  readonly slices: number;

  readonly precinctHeaderSize: number;
  readonly packetHeaderSize: 5 | 7;

  /** In picture samples, of every column but the last. */
  private readonly columnWidth: number;

  constructor(private readonly shape: Shape) {
    const { Wf, Hf, Cw, Hsl, NLx, NLy, Lh, components } = shape;
    this.planes = components.map(({ sx, sy }) => ({
      width: Math.ceil(Wf / sx),
      height: Math.ceil(Hf / sy),
      levelsAcross: NLx,
      levelsDown: NLy - (sy - 1),
    }));
    this.bands = listBands(shape, this.planes);
    this.packets = listPackets(shape, this.bands);

    this.columnWidth = 8 * Cw * Math.max(...components.map(({ sx }) => sx)) * 2 ** NLx || Wf;
    this.columns = Math.ceil(Wf / this.columnWidth);
    this.precinctRows = Math.ceil(Hf / 2 ** NLy);
    this.slices = Math.ceil(this.precinctRows / Hsl);

    this.precinctHeaderSize = 5 + Math.ceil(this.bands.length / 4);
    this.packetHeaderSize = Lh === 1 || Wf * components.length >= 32752 ? 7 : 5;
  }

  /** The packets of a precinct. At the bottom edge they lose rows, and vanish when none is left. */
  packetsOf(precinctRow: number): readonly Packet[] {
    if (precinctRow < this.precinctRows - 1) return this.packets;
    const exists = ({ band, row }: BandRow): boolean => precinctRow * band.rows + row < band.height;
    return this.packets.map((rows) => rows.filter(exists)).filter((rows) => rows.length > 0);
  }

  /** The rows of precincts in a slice: from `first` up to, but without, `end`. */
  precinctRowsOf(slice: number): { first: number; end: number } {
    const first = slice * this.shape.Hsl;
    return { first, end: Math.min(first + this.shape.Hsl, this.precinctRows) };
  }

  /** The coefficients of each of a band's rows that lie in one column. */
  spanOf(band: Band, column: number): { start: number; width: number } {
    const sx = this.shape.components[band.component]?.sx ?? 1;
    const whole = this.columnWidth / sx / 2 ** band.levelAcross;
    const start = column * whole;
    return { start, width: column < this.columns - 1 ? whole : band.width - start };
  }
}
