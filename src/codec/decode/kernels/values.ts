/**
 * From a row's counts and its bit planes to coefficients. A vector is one group. About half of all
 * groups have no data, so the row is cleared and only the others are visited.
 */
import { SCALE_SIZE, scalesFor, SIGN_DEALS } from './tables';

const FRACTION_BITS = 8;

/** What a value's place in its lane and its factor leave the product too high by. */
const PRODUCT_SHIFT = 14;

/** Where the next group's data is: the address of the spread planes, plus a count of nibbles. */
export let nextNibble: usize = 0;
export let nextSign: usize = 0;

/** `planes` is a multiple of 16. */
@inline
export function startValues(planes: usize, signs: usize): void {
  nextNibble = planes;
  nextSign = signs;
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
function decodeValues(
  to: usize,
  counts: usize,
  groups: i32,
  T: u32,
  uniform: bool,
  signsApart: bool,
): void {
  const scales = scalesFor(uniform, T);
  const halfStep = i32x4.splat(((1 << T) >> 1) << FRACTION_BITS);
  const wholeSteps = i32x4.splat(-1 << FRACTION_BITS);
  const nibblesBeyondCount = (signsApart ? 0 : 1) - T;
  let nibble = nextNibble;
  let sign = nextSign;

  for (; groups > 0; groups -= 64, counts += 64, to += 64 * 16) {
    clear(to, min(groups, 64));
    let left = groupsWithData(counts, i8x16.splat(<i8>T));
    if (!left) continue;
    do {
      const group = <usize>ctz(left);
      const M: usize = load<u8>(counts + group);
      const scale = scales + M * SCALE_SIZE;

      // The sign comes to the top of each lane, with the planes under it.
      let bits = i32x4.shl(v128.load(nibble & ~15), <i32>nibble & 15);
      if (signsApart) bits = i32x4.shr_u(bits, 1);
      nibble += M + nibblesBeyondCount;

      const value = v128.and(bits, v128.load(scale));
      const isNonZero = i32x4.gt_s(value, i32x4.splat(0));
      const product = i32x4.dot_i16x8_s(value, v128.load(scale, 16));
      let magnitude = v128.and(i32x4.shr_u(product, PRODUCT_SHIFT - FRACTION_BITS), wholeSteps);
      if (!uniform) magnitude = i32x4.add(magnitude, v128.and(isNonZero, halfStep));

      let isNegative = i32x4.gt_s(i32x4.splat(0), bits);
      if (signsApart) {
        const nonZero = i32x4.bitmask(isNonZero);
        isNegative = i8x16.swizzle(v128.load32_zero(sign), v128.load(16 * nonZero, SIGN_DEALS));
        sign += popcnt(nonZero);
      }
      v128.store(to + 16 * group, i32x4.sub(v128.xor(magnitude, isNegative), isNegative));
    } while ((left &= left - 1));
  }
  nextNibble = nibble;
  nextSign = sign;
}

// Exported, so that the compiler keeps them apart.

export function decodeUniform(to: usize, counts: usize, groups: i32, T: u32): void {
  decodeValues(to, counts, groups, T, true, false);
}

export function decodeUniformSignsApart(to: usize, counts: usize, groups: i32, T: u32): void {
  decodeValues(to, counts, groups, T, true, true);
}

export function decodeDeadzone(to: usize, counts: usize, groups: i32, T: u32): void {
  decodeValues(to, counts, groups, T, false, false);
}

export function decodeDeadzoneSignsApart(to: usize, counts: usize, groups: i32, T: u32): void {
  decodeValues(to, counts, groups, T, false, true);
}
