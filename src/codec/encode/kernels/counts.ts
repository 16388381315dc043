/** Bit-plane counts: finding them, pricing them and coding them, sixteen groups at a time. */
import { even32, odd32, zipHigh32, zipHigh64, zipLow32, zipLow64 } from './lanes';
import { COEFFICIENTS, LENGTHS } from './layout';

/** For four groups, 142 more than each one's count, or 0: the exponent of a float. */
@inline
function exponents(row: usize, at: usize): v128 {
  const a = i16x8.abs(v128.load(row + at));
  const b = i16x8.abs(v128.load(row + at + 16));
  const pairs = v128.or(even32(a, b), odd32(a, b));
  return i32x4.shr_u(f32x4.convert_i32x4_s(v128.or(pairs, i32x4.shl(pairs, 16))), 23);
}

export function countPlanes(counts: usize, groups: i32): void {
  const bias = i8x16.splat(<i8>142);
  const end = counts + groups;
  let row = counts + COEFFICIENTS;
  do {
    const first = i16x8.narrow_i32x4_s(exponents(row, 0), exponents(row, 32));
    const second = i16x8.narrow_i32x4_s(exponents(row, 64), exponents(row, 96));
    v128.store(counts, i8x16.sub_sat_u(i8x16.narrow_i16x8_u(first, second), bias));
    counts += 16;
    row += 128;
  } while (counts < end);
}

/** The ones in the code word for `planes` planes, where `expected` were predicted. */
@inline
function codeOf(planes: v128, expected: v128): v128 {
  const error = i8x16.sub(planes, expected);
  const twice = i8x16.add(error, error);
  return i8x16.max_s(i8x16.min_s(twice, planes), v128.not(twice));
}

/** All ones for each of the next sixteen groups that is in the row. */
@inline
function inRow(left: i32): v128 {
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  return i8x16.lt_s(lanes, i8x16.splat(<i8>min(left, 16)));
}

/** All ones in each run of eight bytes that is all zeros. */
@inline
function emptyRuns(bytes: v128): v128 {
  return i64x2.eq(bytes, i64x2.splat(0));
}

/** The sums of the 16-bit lanes of four vectors. */
@inline
function sums(a: v128, b: v128, c: v128, d: v128): v128 {
  const ab = i16x8.add(zipLow32(a, b), zipHigh32(a, b));
  const cd = i16x8.add(zipLow32(c, d), zipHigh32(c, d));
  return i32x4.extadd_pairwise_i16x8_s(i16x8.add(zipLow64(ab, cd), zipHigh64(ab, cd)));
}

/** Goes from the row's end to its start, so that only the first turn has spare lanes. */
export function measure(
  sizes: usize,
  counts: usize,
  above: usize,
  groups: i32,
  T: i32,
  aboveT: i32,
): void {
  const dropped = i8x16.splat(<i8>T);
  const allOnes = i8x16.splat(1);
  const wholeFloor = i8x16.splat(<i8>aboveT);
  let at = (groups - 1) & ~15;
  const present = inRow(groups - at);
  let ones = v128.and(allOnes, present);
  let floor = v128.and(wholeFloor, present);

  let planeSum = i16x8.splat(0);
  let codeSum = planeSum;
  let signs = planeSum;
  let plainSkips = planeSum;
  let predictedSkips = planeSum;
  do {
    const planes = i8x16.sub_sat_u(v128.load(counts + at), dropped);
    const code = codeOf(planes, i8x16.sub_sat_u(i8x16.max_u(v128.load(above + at), floor), dropped));
    planeSum = i16x8.add(planeSum, i16x8.extadd_pairwise_i8x16_u(planes));
    codeSum = i16x8.add(codeSum, i16x8.extadd_pairwise_i8x16_u(code));
    signs = i8x16.add(signs, i8x16.min_u(planes, ones));
    plainSkips = i8x16.add(plainSkips, v128.and(emptyRuns(planes), ones));
    predictedSkips = i8x16.add(predictedSkips, v128.and(emptyRuns(code), ones));
    ones = allOnes;
    floor = wholeFloor;
    at -= 16;
  } while (at >= 0);

  const plainFlagged = i16x8.sub(planeSum, i16x8.extadd_pairwise_i8x16_u(plainSkips));
  const predictedFlagged = i16x8.sub(codeSum, i16x8.extadd_pairwise_i8x16_u(predictedSkips));
  const flags = (groups + 7) >> 3;
  const fixed = i32x4.add(i32x4.splat(groups), zipLow64(i32x4.splat(0), i32x4.splat(flags)));
  v128.store(sizes, i32x4.add(sums(planeSum, codeSum, plainFlagged, predictedFlagged), fixed));

  const nibbles = i16x8.add(planeSum, i16x8.extadd_pairwise_i8x16_u(signs));
  const quarters = i32x4.extadd_pairwise_i16x8_s(nibbles);
  const halves = i32x4.add(quarters, zipHigh64(quarters, quarters));
  store<i32>(sizes, 4 * (i32x4.extract_lane(halves, 0) + i32x4.extract_lane(halves, 1)), 16);
}

/** Moves on by the length of one code word, and marks its last bit as the zero. */
@inline
function endWord(last: usize, nth: usize): usize {
  last += load<u8>(LENGTHS + nth);
  store<u8>(last, 0xff);
  return last;
}

@inline
function endWords(last: usize, first: usize): usize {
  last = endWord(endWord(endWord(endWord(last, first), first + 1), first + 2), first + 3);
  return endWord(endWord(endWord(endWord(last, first + 4), first + 5), first + 6), first + 7);
}

export function stageCounts(
  to: usize,
  flags: usize,
  counts: usize,
  above: usize,
  groups: i32,
  T: i32,
  aboveT: i32,
): usize {
  const dropped = i8x16.splat(<i8>T);
  const floor = i8x16.splat(<i8>aboveT);
  const maySkip = i8x16.splat(flags ? -1 : 0);

  // A group that is not sent marks the end of the word before it once more.
  let last = to - 1;
  do {
    const present = inRow(groups);
    const planes = i8x16.sub_sat_u(v128.load(counts), dropped);
    const expected = i8x16.sub_sat_u(i8x16.max_u(v128.load(above), floor), dropped);
    const code = v128.and(codeOf(planes, expected), present);
    const skipped = v128.and(emptyRuns(code), maySkip);
    const lengths = v128.andnot(i8x16.sub(code, present), skipped);
    v128.store(LENGTHS, lengths);
    if (flags) {
      // Bits 0 to 7 of the mask are the first run's, and 8 to 15 the second's.
      store<u16>(flags, ~i8x16.bitmask(skipped));
      flags += 2;
    }
    if (v128.any_true(lengths)) last = endWords(endWords(last, 0), 8);
    counts += 16;
    above += 16;
  } while ((groups -= 16) > 0);
  return last + 1;
}

export function packBits(to: usize, from: usize, bits: i32): usize {
  const end = to + ((bits + 7) >> 3);
  const reversed = i8x16(7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8);
  const zero = i8x16.splat(0);
  store<i64>(from + bits, -1);
  if (to + 1 < end) {
    do {
      store<u16>(to, ~i8x16.bitmask(i8x16.swizzle(v128.load(from), reversed)));
      v128.store(from, zero);
      from += 16;
    } while ((to += 2) + 1 < end);
  }
  if (to < end) store<u8>(to, ~i8x16.bitmask(i8x16.swizzle(v128.load(from), reversed)));
  v128.store(from, zero);
  return end;
}
