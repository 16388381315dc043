/**
 * The headers of a precinct and of its packets: ISO/IEC 21122-1, Annex C.
 *
 *     precinct   Lprc (24)  Q (8)  R (8)  D (2) for each band, aligned; packets; filler
 *     packet     Dr (1)  Ldat (15 or 20)  Lcnt (13 or 20)  Lsgn (11 or 15);
 *                significance flags; counts; data; signs
 */
import { u16, u32, u8 } from '../bytes.js';
import { SLH, SLICE_HEADER_SIZE, type CodestreamHeader } from './codestream.js';
import { flagsIn, type Geometry, type Packet } from './geometry.js';

/** The bits of D, which says how a band's counts are coded. */
export const CountMode = { predicted: 1, flagged: 2 } as const;

/** Lprc is below this, so that a precinct never starts like a marker. */
const LPRC_LIMIT = 1 << 20;

/** Where the precinct at `at` ends, or undefined if none starts there. */
export function precinctEnd(bytes: Uint8Array, at: number, geometry: Geometry): number | undefined {
  const Lprc = (u16(bytes, at) << 8) | u8(bytes, at + 2);
  return Lprc < LPRC_LIMIT ? at + geometry.precinctHeaderSize + Lprc : undefined;
}

export function quantizationOf(bytes: Uint8Array, precinct: number): number {
  return u8(bytes, precinct + 3);
}

export function refinementOf(bytes: Uint8Array, precinct: number): number {
  return u8(bytes, precinct + 4);
}

export function countModeOf(bytes: Uint8Array, precinct: number, band: number): number {
  return (u8(bytes, precinct + 5 + (band >> 2)) >> (6 - 2 * (band & 3))) & 3;
}

/** Where each part of a packet starts, and where the last ends. */
export interface PacketParts {
  /** Dr: the counts take four bits each, whatever D says. */
  readonly raw: boolean;
  readonly flags: number;
  readonly counts: number;
  readonly data: number;
  readonly signs: number;
  readonly end: number;
}

/** `flagCount` is how many flags its rows have unless it is raw: no field gives their length. */
export function readPacket(
  bytes: Uint8Array,
  at: number,
  headerSize: 5 | 7,
  flagCount: number,
  Fs: number,
): PacketParts {
  const long = headerSize === 7;
  const Ldat = long ? (u32(bytes, at) >>> 11) & 0xfffff : u16(bytes, at) & 0x7fff;
  const Lcnt = long ? (u32(bytes, at + 2) >>> 7) & 0xfffff : u16(bytes, at + 2) >> 3;
  const Lsgn = u16(bytes, at + headerSize - 2) & (long ? 0x7fff : 0x7ff);

  const raw = u8(bytes, at) >= 0x80;
  const flags = at + headerSize;
  const counts = flags + (raw ? 0 : (flagCount + 7) >> 3);
  const data = counts + Lcnt;
  const signs = data + Ldat;
  return { raw, flags, counts, data, signs, end: signs + (Fs ? Lsgn : 0) };
}

export interface Precinct {
  readonly at: number;
  readonly row: number;
  readonly column: number;
  readonly end: number;
  readonly packets: readonly (PacketParts & { readonly rows: Packet })[];
}

function readPrecinct(
  bytes: Uint8Array,
  { Fs }: CodestreamHeader,
  geometry: Geometry,
  { at, row, column }: Pick<Precinct, 'at' | 'row' | 'column'>,
): Precinct | undefined {
  let next = at + geometry.precinctHeaderSize;
  const packets = geometry.packetsOf(row).map((rows) => {
    const flagCount = rows
      .filter(({ band }) => countModeOf(bytes, at, band.index) & CountMode.flagged)
      .reduce((sum, { band }) => sum + flagsIn(geometry.spanOf(band, column).width), 0);
    const parts = readPacket(bytes, next, geometry.packetHeaderSize, flagCount, Fs);
    next = parts.end;
    return { rows, ...parts };
  });
  const end = precinctEnd(bytes, at, geometry) ?? Infinity;
  return next <= end && end <= bytes.length ? { at, row, column, end, packets } : undefined;
}

/** Visits the precincts of a whole codestream. Returns false if its lengths do not add up. */
export function forEachPrecinct(
  bytes: Uint8Array,
  header: CodestreamHeader,
  geometry: Geometry,
  visit: (precinct: Precinct) => void,
): boolean {
  let at = header.size;
  for (let row = 0; row < geometry.precinctRows; row++) {
    if (row % header.Hsl === 0) {
      if (u16(bytes, at) !== SLH || u16(bytes, at + 4) !== row / header.Hsl) return false;
      at += SLICE_HEADER_SIZE;
    }
    for (let column = 0; column < geometry.columns; column++) {
      const precinct = readPrecinct(bytes, header, geometry, { at, row, column });
      if (!precinct) return false;
      visit(precinct);
      at = precinct.end;
    }
  }
  return true;
}
