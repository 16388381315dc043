/**
 * 24-bit ST 302. Read with each byte's bits reversed, a channel pair is a little-endian number of
 * 56 bits: sample, VUCF, sample, VUCF. src/st302/payload.ts is the plain reference.
 *
 * The two kernels for it take two pairs at a time, so they may run up to nine bytes past the end.
 */

@inline
function reverseBits(bytes: v128): v128 {
  const nibbles = i8x16(0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15);
  const low = i8x16.swizzle(nibbles, v128.and(bytes, i8x16.splat(15)));
  return v128.or(i16x8.shl(low, 4), i8x16.swizzle(nibbles, i8x16.shr_u(bytes, 4)));
}

export function packAes(to: usize, from: usize, pairs: i32): void {
  for (; pairs > 0; pairs -= 2, to += 14, from += 16) {
    const samples = v128.load(from);
    const first = v128.and(i64x2.shr_u(samples, 8), i64x2.splat(0xffffff));
    const second = i64x2.shl(i64x2.shr_u(samples, 40), 28);
    const close = i8x16(0, 1, 2, 3, 4, 5, 6, 8, 9, 10, 11, 12, 13, 14, -1, -1);
    v128.store(to, i8x16.swizzle(reverseBits(v128.or(first, second)), close));
  }
}

export function unpackAes(to: usize, from: usize, pairs: i32): void {
  for (; pairs > 0; pairs -= 2, to += 16, from += 14) {
    const spread = i8x16(0, 1, 2, 3, 4, 5, 6, -1, 7, 8, 9, 10, 11, 12, 13, -1);
    const bits = reverseBits(i8x16.swizzle(v128.load(from), spread));
    const first = i64x2.shl(v128.and(bits, i64x2.splat(0xffffff)), 8);
    v128.store(to, v128.or(first, i64x2.shl(i64x2.shr_u(bits, 28), 40)));
  }
}

/** Copies `size` bytes, a multiple of 4, from each of `count` rows. */
export function copyColumns(to: usize, toStep: usize, from: usize, fromStep: usize, size: usize, count: i32): void {
  for (; count > 0; count--, to += toStep, from += fromStep) {
    let at: usize = 0;
    for (; at + 16 <= size; at += 16) v128.store(to + at, v128.load(from + at));
    for (; at < size; at += 4) store<u32>(to + at, load<u32>(from + at));
  }
}
