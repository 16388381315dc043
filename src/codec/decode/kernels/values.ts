/**
 * From a row's counts and its bit planes to coefficients. A vector is one group. About half of all
 * groups have no data, so the row is cleared and only the others are visited.
 */
import { SCALE_SIZE, scalesFor, SIGN_DEALS } from './tables';

const FRACTION_BITS = 8;

/** What a value's place in its lane and its factor leave the product too high by. */
const PRODUCT_SHIFT = 14;

/** Where the next sign is, when signs are sent apart. */
let nextSign: usize = 0;

export function startSigns(signs: usize): void {
  nextSign = signs;
}

export function signsEnd(): usize {
  return nextSign;
}

/** A bit for each of 64 groups, set if it has data. */
@inline
function groupsWithData(counts: usize, T: v128): u64 {
  const low =
    i8x16.bitmask(i8x16.gt_s(v128.load(counts), T)) |
    (i8x16.bitmask(i8x16.gt_s(v128.load(counts, 16), T)) << 16);
  const high =
    i8x16.bitmask(i8x16.gt_s(v128.load(counts, 32), T)) |
    (i8x16.bitmask(i8x16.gt_s(v128.load(counts, 48), T)) << 16);
  return (<u64>(<u32>low)) | ((<u64>(<u32>high)) << 32);
}

@inline
function clear(to: usize, groups: i32): void {
  const zero = i32x4.splat(0);
  for (const end = to + 16 * groups; to < end; to += 128) {
    v128.store(to, zero, 0);
    v128.store(to, zero, 16);
    v128.store(to, zero, 32);
    v128.store(to, zero, 48);
    v128.store(to, zero, 64);
    v128.store(to, zero, 80);
    v128.store(to, zero, 96);
    v128.store(to, zero, 112);
  }
}

/** `uniform` and `signsApart` are constants, so that each use is compiled without the others. */
@inline
function decodeRow(
  to: usize,
  counts: usize,
  groups: i32,
  T: u32,
  nibble: usize,
  uniform: bool,
  signsApart: bool,
): usize {
  const scales = scalesFor(uniform, T);
  const halfStep = i32x4.splat((1 << T) >> 1);
  const nibblesBeyondCount = (signsApart ? 0 : 1) - T;
  let sign = nextSign;

  for (; groups > 0; groups -= 64, counts += 64, to += 64 * 16) {
    clear(to, min(groups, 64));
    for (let left = groupsWithData(counts, i8x16.splat(<i8>T)); left; left &= left - 1) {
      const group = <usize>ctz(left);
      const M: usize = load<u8>(counts + group);
      const scale = scales + M * SCALE_SIZE;

      // The sign comes to the top of each lane, with the planes under it.
      let bits = i32x4.shl(v128.load(nibble & ~15), <i32>nibble & 15);
      if (signsApart) bits = i32x4.shr_u(bits, 1);
      nibble += M + nibblesBeyondCount;

      const value = v128.and(bits, v128.load(scale));
      const isNonZero = i32x4.gt_s(value, i32x4.splat(0));
      let magnitude = i32x4.shr_u(i32x4.dot_i16x8_s(value, v128.load(scale, 16)), PRODUCT_SHIFT);
      if (!uniform) magnitude = i32x4.add(magnitude, v128.and(isNonZero, halfStep));

      let isNegative = i32x4.gt_s(i32x4.splat(0), bits);
      if (signsApart) {
        const nonZero = i32x4.bitmask(isNonZero);
        isNegative = i8x16.swizzle(v128.load32_zero(sign), v128.load(16 * nonZero, SIGN_DEALS));
        sign += popcnt(nonZero);
      }
      const coefficient = i32x4.sub(v128.xor(magnitude, isNegative), isNegative);
      v128.store(to + 16 * group, i32x4.shl(coefficient, FRACTION_BITS));
    }
  }
  nextSign = sign;
  return nibble;
}

/**
 * `nibble` is the address that `spreadPlanes` wrote to, a multiple of 16, plus the nibbles that
 * earlier rows took. Returns the same for the next row.
 */
export function decodeValues(
  to: usize,
  counts: usize,
  groups: i32,
  T: u32,
  nibble: usize,
  Qpih: i32,
  Fs: i32,
): usize {
  if (Qpih && Fs) return decodeRow(to, counts, groups, T, nibble, true, true);
  if (Qpih) return decodeRow(to, counts, groups, T, nibble, true, false);
  if (Fs) return decodeRow(to, counts, groups, T, nibble, false, true);
  return decodeRow(to, counts, groups, T, nibble, false, false);
}
