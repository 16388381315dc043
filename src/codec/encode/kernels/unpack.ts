/** A line of the picture into 16-bit samples, one row for each component. */
import { zipHigh64 } from './lanes';

/** WebAssembly cannot prefetch, so this reads a byte of each cache line, and returns their sum. */
export function fetchFourLines(from: usize, stride: i32, size: i32): i32 {
  const end = from + size;
  let sum = 0;
  do {
    sum += <i32>load<u8>(from) + load<u8>(from + stride);
    sum += <i32>load<u8>(from + 2 * stride) + load<u8>(from + 3 * stride);
  } while ((from += 64) < end);
  return sum;
}

/** Takes the two bytes that each 10-bit sample lies in, and raises it to the top of its lane. */
@inline
function tenBits(bytes: v128, gather: v128, raise: v128): v128 {
  return i16x8.shr_u(i16x8.mul(i8x16.swizzle(bytes, gather), raise), 6);
}

/** Six pixels. */
@inline
function fromV210(y: usize, cb: usize, cr: usize, bytes: v128, nth: usize): void {
  const luma = tenBits(
    bytes,
    i8x16(1, 2, 4, 5, 6, 7, 9, 10, 12, 13, 14, 15, -1, -1, -1, -1),
    i16x8(16, 64, 4, 16, 64, 4, 0, 0),
  );
  const chroma = tenBits(
    bytes,
    i8x16(0, 1, 5, 6, 10, 11, -1, -1, 2, 3, 8, 9, 13, 14, -1, -1),
    i16x8(64, 16, 4, 0, 4, 64, 16, 0),
  );
  v128.store(y + 12 * nth, luma);
  v128.store(cb + 6 * nth, chroma);
  v128.store(cr + 6 * nth, zipHigh64(chroma, chroma));
}

export function unpackV210(from: usize, width: i32, y: usize, cb: usize, cr: usize): void {
  do {
    fromV210(y, cb, cr, v128.load(from, 0), 0);
    fromV210(y, cb, cr, v128.load(from, 16), 1);
    fromV210(y, cb, cr, v128.load(from, 32), 2);
    fromV210(y, cb, cr, v128.load(from, 48), 3);
    from += 64;
    y += 48;
    cb += 24;
    cr += 24;
  } while ((width -= 24) > 0);
}

export function unpackUyvy(from: usize, width: i32, y: usize, cb: usize, cr: usize): void {
  const lowest = i32x4.splat(0xff);
  do {
    const a = v128.load(from);
    const b = v128.load(from, 16);
    v128.store(y, i16x8.shr_u(a, 8));
    v128.store(y, i16x8.shr_u(b, 8), 16);
    v128.store(cb, i16x8.narrow_i32x4_u(v128.and(a, lowest), v128.and(b, lowest)));
    const firstCr = v128.and(i32x4.shr_u(a, 16), lowest);
    v128.store(cr, i16x8.narrow_i32x4_u(firstCr, v128.and(i32x4.shr_u(b, 16), lowest)));
    from += 32;
    y += 32;
    cb += 16;
    cr += 16;
  } while ((width -= 16) > 0);
}

export function unpackThrees(from: usize, width: i32, to: usize): void {
  const gather = i8x16(0, 1, 1, 2, 2, 3, 4, 5, 5, 6, 6, 7, -1, -1, -1, -1);
  const raise = i16x8(64, 16, 4, 64, 16, 4, 0, 0);
  do {
    v128.store(to, tenBits(v128.load64_zero(from), gather, raise));
    from += 8;
    to += 12;
  } while ((width -= 6) > 0);
}

export function unpackBytes(from: usize, width: i32, to: usize): void {
  do {
    v128.store(to, v128.load8x8_u(from));
    v128.store(to, v128.load8x8_u(from, 8), 16);
    from += 16;
    to += 32;
  } while ((width -= 16) > 0);
}

export function unpackWords(from: usize, width: i32, to: usize, shift: i32, depth: i32): void {
  const largest = i16x8.shr_u(i16x8.splat(-1), 16 - depth);
  do {
    v128.store(to, i16x8.min_u(i16x8.shr_u(v128.load(from), shift), largest));
    v128.store(to, i16x8.min_u(i16x8.shr_u(v128.load(from, 16), shift), largest), 16);
    from += 32;
    to += 32;
  } while ((width -= 16) > 0);
}
