/**
 * From lines of 20-bit values, biased already, to rows of raw video. Each writes exactly `size`
 * bytes, a multiple of 4, so that it never touches a row of another field or thread.
 */

/** Eight values, cut to their top `depth` bits and limited to that range. */
@inline
function samples(first: usize, second: usize, depth: i32): v128 {
  const unlimited = i16x8.narrow_i32x4_u(
    i32x4.shr_s(v128.load(first), 20 - depth),
    i32x4.shr_s(v128.load(second), 20 - depth),
  );
  return i16x8.min_u(unlimited, i16x8.splat((1 << <i16>depth) - 1));
}

/** Stores as much of a vector as fits before `end`. */
@inline
function storeUpTo(to: usize, end: usize, bytes: v128): void {
  if (to + 16 <= end) {
    v128.store(to, bytes);
  } else {
    v128.store32_lane(to, bytes, 0);
    if (to + 4 < end) v128.store32_lane(to, bytes, 1, 4);
    if (to + 8 < end) v128.store32_lane(to, bytes, 2, 8);
  }
}

export function writeBytes(to: usize, size: u32, line: usize): void {
  const end = to + size;
  do {
    const bytes = i8x16.narrow_i16x8_u(samples(line, line + 16, 8), samples(line + 32, line + 48, 8));
    storeUpTo(to, end, bytes);
    line += 64;
  } while ((to += 16) < end);
}

/** Samples of `depth` bits, each multiplied by `scale`, in 16-bit words. */
export function writeWords(to: usize, size: u32, line: usize, depth: i32, scale: i32): void {
  const scales = i16x8.splat(<i16>scale);
  const end = to + size;
  do {
    storeUpTo(to, end, i16x8.mul(i16x8.shr_u(samples(line, line + 16, 12), 12 - depth), scales));
    line += 32;
  } while ((to += 16) < end);
}

export function writeUyvy(to: usize, size: u32, y: usize, cb: usize, cr: usize): void {
  const end = to + size;
  do {
    const planar = i8x16.narrow_i16x8_u(samples(y, y + 16, 8), samples(cb, cr, 8));
    const order = i8x16(8, 0, 12, 1, 9, 2, 13, 3, 10, 4, 14, 5, 11, 6, 15, 7);
    storeUpTo(to, end, i8x16.swizzle(planar, order));
    y += 32;
    cb += 16;
    cr += 16;
  } while ((to += 16) < end);
}

/**
 * Six pixels. Luma and chroma take turns in v210, so no two samples of either share a byte: each is
 * shifted within its lane, by multiplying, and the bytes are dealt to their places.
 */
@inline
function sixPixels(y: usize, cb: usize, cr: usize, mask: v128): v128 {
  const luma = i16x8.mul(v128.and(samples(y, y + 16, 10), mask), i16x8(4, 1, 16, 4, 1, 16, 0, 0));
  const chroma = i16x8.mul(v128.and(samples(cb, cr, 10), mask), i16x8(1, 4, 16, 0, 16, 1, 4, 0));
  return v128.or(
    i8x16.swizzle(luma, i8x16(-1, 0, 1, -1, 2, 3, 4, 5, -1, 6, 7, -1, 8, 9, 10, 11)),
    i8x16.swizzle(chroma, i8x16(0, 1, 8, 9, -1, 2, 3, -1, 10, 11, 4, 5, -1, 12, 13, -1)),
  );
}

/** `size` is a multiple of 64. Samples of 8 bits get two zeros below them. */
export function writeV210(to: usize, size: u32, y: usize, cb: usize, cr: usize, depth: i32): void {
  const mask = i16x8.splat(depth == 8 ? 0x3fc : 0x3ff);
  const end = to + size;
  do {
    v128.store(to, sixPixels(y, cb, cr, mask));
    v128.store(to, sixPixels(y + 24, cb + 12, cr + 12, mask), 16);
    v128.store(to, sixPixels(y + 48, cb + 24, cr + 24, mask), 32);
    v128.store(to, sixPixels(y + 72, cb + 36, cr + 36, mask), 48);
    y += 96;
    cb += 48;
    cr += 48;
  } while ((to += 64) < end);
}

export function undoRct(r: usize, g: usize, b: usize, y: usize, u: usize, v: usize, width: u32): void {
  for (let at: usize = 0; at < 4 * width; at += 16) {
    const blue = v128.load(u + at);
    const red = v128.load(v + at);
    const green = i32x4.sub(v128.load(y + at), i32x4.shr_s(i32x4.add(blue, red), 2));
    v128.store(r + at, i32x4.add(green, red));
    v128.store(g + at, green);
    v128.store(b + at, i32x4.add(green, blue));
  }
}
