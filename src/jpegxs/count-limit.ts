/**
 * Two rules on how counts of bit planes are coded: ISO/IEC 21122-1, C.5.3. Coded counts may not take
 * more room than raw ones would, and with Rl = 0 all packets of a band are raw or none is.
 * Hardware sizes its buffers by them.
 */
import type { CodestreamHeader } from './codestream.js';
import { Geometry, groupsIn, isRegular } from './geometry.js';
import { forEachPrecinct, type Precinct } from './precinct.js';

const RAW_COUNT_BITS = 4;

/** How many precincts a codestream has, and how many of them break each rule. */
export interface CountCheck {
  precincts: number;
  overLimit: number;
  mixedRaw: number;
}

type Packets = Precinct['packets'];

/** The packets that the rules take together: with Rl = 0, those that hold the same bands. */
function setsOf(packets: Packets, Rl: number): Packets[] {
  if (Rl) return packets.map((packet) => [packet]);
  const firstBands = packets.map(({ rows }) => rows[0]?.band);
  return [...new Set(firstBands)].map((band) => packets.filter((_, n) => firstBands[n] === band));
}

function isOverLimit(set: Packets, geometry: Geometry, column: number): boolean {
  let size = 0;
  let groups = 0;
  for (const { rows, flags, data } of set) {
    size += data - flags;
    for (const { band } of rows) groups += groupsIn(geometry.spanOf(band, column).width);
  }
  return !set.every(({ raw }) => raw) && size > Math.ceil((RAW_COUNT_BITS * groups) / 8);
}

/** Reads only the headers of packets. Undefined if the codestream cannot be followed to its end. */
export function checkCounts(
  codestream: Uint8Array,
  header: CodestreamHeader,
): CountCheck | undefined {
  if (!isRegular(header)) return undefined;
  const geometry = new Geometry(header);
  if (geometry.bands.length !== header.bands) return undefined;

  const check = { precincts: 0, overLimit: 0, mixedRaw: 0 };
  const isWhole = forEachPrecinct(codestream, header, geometry, ({ packets, column }) => {
    const sets = setsOf(packets, header.Rl);
    check.precincts++;
    if (sets.some((set) => isOverLimit(set, geometry, column))) check.overLimit++;
    if (sets.some((set) => set.some(({ raw }) => raw !== set[0]?.raw))) check.mixedRaw++;
  });
  return isWhole ? check : undefined;
}
