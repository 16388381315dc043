/**
 * One packet at a time: `startPacket` spreads its parts out, and `decodeRow` takes each row's share.
 * The spread parts have room for the most that the rows could take, so a row that takes more than
 * was sent reads only stale bytes, and `wasEnoughSent` finds it out.
 */
import { spreadBits, spreadCodes, spreadNibbles, spreadPlanes } from './bits';
import { decodeCounts } from './counts';
import {
  decodeDeadzone,
  decodeDeadzoneSignsApart,
  decodeUniform,
  decodeUniformSignsApart,
  nextNibble,
  nextSign,
  startValues,
} from './values';

/** The bits of D. */
const PREDICTED = 1;
const FLAGGED = 2;

/** A sign and fifteen planes. */
const MAX_GROUP_SIZE: u32 = 8;

let spreadFlagsAt: usize = 0;
let spreadCodesAt: usize = 0;
let spreadPlanesAt: usize = 0;
let spreadSignsAt: usize = 0;
let zeros: usize = 0;
let isUniform = false;
let hasSignsApart = false;
let skipsArePredicted = false;

let isRaw = false;
let nextFlag: usize = 0;
let nextCode: usize = 0;
let codesEnd: usize = 0;
let nibblesEnd: usize = 0;
let signsEnd: usize = 0;

export function useScratch(flags: usize, codes: usize, planes: usize, signs: usize, noFlags: usize): void {
  spreadFlagsAt = flags;
  spreadCodesAt = codes;
  spreadPlanesAt = planes;
  spreadSignsAt = signs;
  zeros = noFlags;
}

export function useCoding(Qpih: i32, Fs: i32, Rm: i32): void {
  isUniform = Qpih == 1;
  hasSignsApart = Fs == 1;
  skipsArePredicted = Rm == 0;
}

/** Takes no more of a part than `groups` can use: the rest is filler. */
export function startPacket(
  groups: u32,
  raw: i32,
  flags: usize,
  counts: usize,
  data: usize,
  signs: usize,
  end: usize,
): void {
  const countsSize = <u32>(data - counts);
  const dataSize = <u32>(signs - data);
  const signsSize = <u32>(end - signs);
  const nibbleEach = (groups + 1) >> 1;

  isRaw = raw != 0;
  spreadBits((nextFlag = spreadFlagsAt), flags, <u32>(counts - flags));
  nextCode = spreadCodesAt;
  if (isRaw) spreadNibbles(nextCode, counts, min(countsSize, nibbleEach));
  codesEnd = nextCode + (isRaw ? 2 * countsSize : spreadCodes(nextCode, counts, countsSize, groups));

  spreadPlanes(spreadPlanesAt, data, min(dataSize, MAX_GROUP_SIZE * groups));
  spreadBits(spreadSignsAt, signs, min(signsSize, nibbleEach));
  startValues(spreadPlanesAt, spreadSignsAt);
  nibblesEnd = spreadPlanesAt + 2 * dataSize;
  signsEnd = spreadSignsAt + 8 * signsSize;
}

/** `D` is 0 in a raw packet. Returns false, and writes no coefficient, if a count is out of range. */
export function decodeRow(to: usize, counts: usize, groups: i32, T: i32, D: i32): bool {
  const flags = D & FLAGGED ? nextFlag : zeros;
  const predicted = D & PREDICTED;
  const skipsPredicted = skipsArePredicted ? predicted : 0;
  if (D & FLAGGED) nextFlag += (groups + 7) >> 3;
  nextCode = decodeCounts(counts, groups, nextCode, flags, T, isRaw ? T : 0, predicted, skipsPredicted);
  if (nextCode == 0) return false;

  if (isUniform && hasSignsApart) decodeUniformSignsApart(to, counts, groups, T);
  else if (isUniform) decodeUniform(to, counts, groups, T);
  else if (hasSignsApart) decodeDeadzoneSignsApart(to, counts, groups, T);
  else decodeDeadzone(to, counts, groups, T);
  return true;
}

export function wasEnoughSent(): bool {
  return nextCode <= codesEnd && nextNibble <= nibblesEnd && nextSign <= signsEnd;
}
