/** Shuffles that are one instruction on x86-64 and on arm64. */

@inline
export function even32(a: v128, b: v128): v128 {
  return i32x4.shuffle(a, b, 0, 2, 4, 6);
}

@inline
export function odd32(a: v128, b: v128): v128 {
  return i32x4.shuffle(a, b, 1, 3, 5, 7);
}

/** The last lane of `before`, then the first three of `a`. */
@inline
export function previous32(before: v128, a: v128): v128 {
  return i32x4.shuffle(before, a, 3, 4, 5, 6);
}

/** The same for 16-bit lanes. */
@inline
export function previous16(before: v128, a: v128): v128 {
  return i16x8.shuffle(before, a, 7, 8, 9, 10, 11, 12, 13, 14);
}

/** The last seven lanes of `a`, then the first of `after`. */
@inline
export function next16(a: v128, after: v128): v128 {
  return i16x8.shuffle(a, after, 1, 2, 3, 4, 5, 6, 7, 8);
}

@inline
export function zipLow8(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}

@inline
export function zipHigh8(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
}

@inline
export function zipLow16(a: v128, b: v128): v128 {
  return i16x8.shuffle(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
}

@inline
export function zipHigh16(a: v128, b: v128): v128 {
  return i16x8.shuffle(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
}

@inline
export function zipLow32(a: v128, b: v128): v128 {
  return i32x4.shuffle(a, b, 0, 4, 1, 5);
}

@inline
export function zipHigh32(a: v128, b: v128): v128 {
  return i32x4.shuffle(a, b, 2, 6, 3, 7);
}

@inline
export function zipLow64(a: v128, b: v128): v128 {
  return i64x2.shuffle(a, b, 0, 2);
}

@inline
export function zipHigh64(a: v128, b: v128): v128 {
  return i64x2.shuffle(a, b, 1, 3);
}
