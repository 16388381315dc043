/** Each part of a packet is first spread out in one go, so that no later step reads bit by bit. */
import { RUNS } from './tables';

/** A byte of all ones or all zeros for each bit. */
export function spreadBits(to: usize, from: usize, size: u32): void {
  const places = i8x16(-128, 64, 32, 16, 8, 4, 2, 1, -128, 64, 32, 16, 8, 4, 2, 1);
  const end = from + size;
  do {
    const bytes = i8x16.swizzle(
      v128.load32_zero(from),
      i8x16(0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1),
    );
    v128.store(to, i8x16.eq(v128.and(bytes, places), places));
    to += 16;
  } while ((from += 2) < end);
}

/** A byte for each nibble. */
export function spreadNibbles(to: usize, from: usize, size: u32): void {
  for (const end = from + size; from < end; from += 8, to += 16) {
    const bytes = v128.load8x8_u(from);
    const both = v128.or(i16x8.shr_u(bytes, 4), i16x8.shl(bytes, 8));
    v128.store(to, v128.and(both, i8x16.splat(15)));
  }
}

/** No valid code word is longer, and one this long still fits in a byte when its run ends. */
const LONGEST_RUN: u32 = 32;

/** A byte for each code word, up to `most` of them. Returns how many there were. */
export function spreadCodes(to: usize, from: usize, size: u32, most: u32): u32 {
  const start = to;
  const full = to + most;
  let ones: u32 = 0;
  for (const end = from + size; from < end && to < full; from++) {
    const byte: u32 = load<u8>(from);
    if (byte == 0xff) {
      ones = min(ones + 8, LONGEST_RUN);
      continue;
    }
    store<u64>(to, load<u64>(8 * byte, RUNS) + ones);
    to += popcnt(byte ^ 0xff);
    ones = ctz(~byte);
  }
  return <u32>(to - start);
}

/** Swaps the bits of each lane that `mask` names with those `distance` above them. */
@inline
function swapBits(lanes: v128, mask: i32, distance: i32): v128 {
  const change = v128.and(v128.xor(lanes, i32x4.shr_u(lanes, distance)), i32x4.splat(mask));
  return v128.xor(v128.xor(lanes, change), i32x4.shl(change, distance));
}

/** Lane n gets bit n of each of 32 nibbles, the first of them at the top. */
@inline
function transpose(bytes: v128): v128 {
  const nibble = i8x16.splat(15);
  const everyOtherBit = i8x16(0, 1, 4, 5, 16, 17, 20, 21, 64, 65, 68, 69, 80, 81, 84, 85);
  const first = i8x16.swizzle(everyOtherBit, v128.and(i16x8.shr_u(bytes, 4), nibble));
  const second = i8x16.swizzle(everyOtherBit, v128.and(bytes, nibble));
  const pairs = v128.or(i8x16.add(first, first), second);
  const octets = swapBits(swapBits(pairs, 0x00330033, 10), 0x00000f0f, 20);
  return i8x16.swizzle(octets, i8x16(12, 8, 4, 0, 13, 9, 5, 1, 14, 10, 6, 2, 15, 11, 7, 3));
}

/**
 * A nibble of data has one bit of each of a group's four values. This turns the data on its side,
 * into a lane of bits for each value. Vector n has nibbles 16n to 16n + 31, so that any group, which
 * takes 16 nibbles at most, lies whole in the vector that it starts in.
 */
export function spreadPlanes(to: usize, from: usize, size: u32): void {
  let lanes = transpose(v128.load(from));
  const end = from + size;
  do {
    const next = transpose(v128.load(from, 16));
    v128.store(to, lanes);
    v128.store(to, v128.or(i32x4.shl(lanes, 16), i32x4.shr_u(next, 16)), 16);
    lanes = next;
    to += 32;
  } while ((from += 16) < end);
}
