/**
 * The decoder, plainly: ISO/IEC 21122-1, Annexes C to G, a value at a time. It is for reading, and
 * for testing the kernels against. It is slow, and takes only codestreams that are whole.
 */
import { BitReader } from '../../bytes.js';
import { readHeader } from '../../jpegxs/codestream.js';
import {
  Geometry,
  GROUP_SIZE,
  GROUPS_PER_FLAG,
  groupsIn,
  type Plane,
} from '../../jpegxs/geometry.js';
import {
  CountMode,
  countModeOf,
  forEachPrecinct,
  quantizationOf,
  refinementOf,
  type Precinct,
} from '../../jpegxs/precinct.js';
import { Refusal } from '../../refusal.js';
import { FIXED_FIELDS, readCoding, truncation, type Coding } from '../header.js';
import { inverseWavelet, placeOf } from '../wavelet.js';
import { toSample, undoRct } from './plain-pixels.js';
import { checkSupport } from './support.js';

const { Fq, Br } = FIXED_FIELDS;

/** A code word is as many ones as its number, and a zero. */
export function readCode(bits: BitReader): number {
  let ones = 0;
  while (bits.flag()) ones++;
  return ones;
}

/** Code words alternate below and above the base until they reach T, and then only rise. */
export function countOfCode(code: number, base: number, T: number): number {
  if (code > 2 * (base - T)) return T + code;
  return code % 2 === 1 ? base - (code + 1) / 2 : base + code / 2;
}

export interface CountCoding {
  readonly T: number;
  readonly Rm: number;
  /** The row above, if this one is predicted from it. */
  readonly above: readonly number[] | undefined;
  /** The significance flags, if the row has them. */
  readonly flags: BitReader | undefined;
}

/** A row's counts of bit planes. One below T is given as T, which means the same. */
export function readCounts(
  codes: BitReader,
  groups: number,
  { T, Rm, above, flags }: CountCoding,
): number[] {
  let skipped = false;
  return Array.from({ length: groups }, (_, group) => {
    if (flags && group % GROUPS_PER_FLAG === 0) skipped = flags.flag();
    const base = Math.max(T, above?.[group] ?? 0);
    if (skipped) return Rm === 0 ? base : T;
    return countOfCode(readCode(codes), base, T);
  });
}

export function readRawCounts(codes: BitReader, groups: number, T: number): number[] {
  return Array.from({ length: groups }, () => Math.max(T, codes.read(Br)));
}

export function dequantize(value: number, M: number, T: number, Qpih: number): number {
  if (value === 0) return 0;
  if (Qpih === 0) return (value << T) + ((1 << T) >> 1);
  let magnitude = 0;
  for (let term = value << T; term > 0; term >>= M - T + 1) magnitude += term;
  return magnitude;
}

/** The four coefficients of a group. `signs` is given if they are sent apart from the data. */
export function readGroup(
  data: BitReader,
  signs: BitReader | undefined,
  { M, T, Qpih }: { M: number; T: number; Qpih: number },
): number[] {
  const readNibble = (): number[] => Array.from({ length: GROUP_SIZE }, () => data.read(1));
  const negative = M > T && !signs ? readNibble() : [];

  let values = new Array<number>(GROUP_SIZE).fill(0);
  for (let plane = M; plane > T; plane--) {
    const bits = readNibble();
    values = values.map((value, n) => 2 * value + (bits[n] ?? 0));
  }
  return values.map((value, n) => {
    const isNegative = value > 0 && (signs ? signs.flag() : negative[n] === 1);
    return (isNegative ? -1 : 1) * (dequantize(value, M, T, Qpih) << Fq);
  });
}

type Coefficients = Plane & { readonly values: Int32Array };

/** Reads precincts into planes of coefficients, interleaved as the wavelet has them. */
class PrecinctReader {
  readonly planes: Coefficients[];
  /** The last row of counts, by column and band. */
  private readonly lastCounts = new Map<string, number[]>();

  constructor(
    private readonly bytes: Uint8Array,
    private readonly coding: Coding,
    private readonly geometry: Geometry,
  ) {
    this.planes = geometry.planes.map((plane) => ({
      ...plane,
      values: new Int32Array(plane.width * plane.height),
    }));
  }

  read(precinct: Precinct): void {
    for (const packet of precinct.packets) this.readPacket(precinct, packet);
  }

  private readPacket(precinct: Precinct, packet: Precinct['packets'][number]): void {
    const { bytes } = this;
    const { weights, Qpih, Fs, Rm } = this.coding;
    const flags = new BitReader(bytes, 8 * packet.flags);
    const codes = new BitReader(bytes, 8 * packet.counts);
    const data = new BitReader(bytes, 8 * packet.data);
    const signs = Fs ? new BitReader(bytes, 8 * packet.signs) : undefined;

    for (const { band, row } of packet.rows) {
      const plane = this.planes[band.component];
      const weight = weights[band.index];
      if (!plane || !weight) continue;
      const { at, column } = precinct;
      const { start, width } = this.geometry.spanOf(band, column);
      const T = truncation(weight, quantizationOf(bytes, at), refinementOf(bytes, at));
      const mode = countModeOf(bytes, at, band.index);

      const key = `${column} ${band.index}`;
      const counts = packet.raw
        ? readRawCounts(codes, groupsIn(width), T)
        : readCounts(codes, groupsIn(width), {
            T,
            Rm,
            above: mode & CountMode.predicted ? this.lastCounts.get(key) : undefined,
            flags: mode & CountMode.flagged ? flags : undefined,
          });
      this.lastCounts.set(key, counts);

      const y = precinct.row * band.rows + row;
      const values = counts.flatMap((M) => readGroup(data, signs, { M, T, Qpih }));
      values.slice(0, width).forEach((value, x) => {
        plane.values[placeOf(plane, band, start + x, y)] = value;
      });
    }
  }
}

/** The low band that is left once all but the finest levels have been merged. */
function lowBandOf(plane: Coefficients, levelsLeftOut: number): Int32Array {
  const { values, width, levelsDown } = plane;
  const [across, down] = [1 << levelsLeftOut, 1 << Math.min(levelsLeftOut, levelsDown)];
  inverseWavelet(values, plane, levelsLeftOut);
  return values.filter(
    (_, at) => (at % width) % across === 0 && Math.floor(at / width) % down === 0,
  );
}

/** The samples of each component, row by row. Each level that is left out halves the picture. */
export function decodePlainly(codestream: Uint8Array, levelsLeftOut = 0): Uint16Array[] {
  const header = readHeader(codestream);
  if (typeof header === 'string') throw new Refusal(`The JPEG XS header is ${header}.`);
  checkSupport(codestream, header);

  const geometry = new Geometry(header);
  const reader = new PrecinctReader(codestream, readCoding(codestream, header), geometry);
  if (!forEachPrecinct(codestream, header, geometry, reader.read.bind(reader)))
    throw new Refusal('The JPEG XS codestream is damaged.');

  const planes = reader.planes.map((plane) => lowBandOf(plane, levelsLeftOut));
  const [first, second, third] = planes;
  if (header.Cpih === 1 && first && second && third) undoRct(first, second, third);

  const depth = header.components[0]?.depth ?? 0;
  return planes.map((values) => Uint16Array.from(values, (value) => toSample(value, depth)));
}
