/**
 * The forward 5/3 wavelet, a row at a time.
 *
 * The standard scales samples up to 20 bits, so the first level's shifts drop only zeros. That
 * level is therefore a plain linear filter: it runs down the picture in 16-bit lanes, and across it
 * with multiply-adds of neighbouring lanes, which part the odd from the even for nothing. The
 * deeper levels round, and take 32-bit lanes, but have a quarter of the samples.
 */
import { countPlanes } from './counts';
import { even32, next16, odd32, previous16, previous32, zipHigh64, zipLow64 } from './lanes';
import { COEFFICIENTS } from './layout';

/** Drops `bits` fraction bits, with halves going away from zero. */
@inline
function round(x: v128, half: v128, bits: i32): v128 {
  return i32x4.shr_s(i32x4.add(i32x4.add(x, half), i32x4.shr_s(x, 31)), bits);
}

@inline
function coefficients(a: v128, b: v128, half: v128, bits: i32): v128 {
  return i16x8.narrow_i32x4_s(round(a, half, bits), round(b, half, bits));
}

/** Puts the mirror images of a row's ends beside it. */
@inline
function mirror<T>(row: usize, width: i32): void {
  const step = sizeof<T>();
  const end = row + step * width;
  store<T>(end, load<T>(end - 2 * step));
  store<T>(row - step, load<T>(row + step));
  store<T>(row - 2 * step, load<T>(row + 2 * step));
  store<T>(end + step, load<T>(end - 3 * step));
}

/** Clears what a loop wrote past the end of a band's row, and counts it while it is in the cache. */
@inline
function endRow(row: usize, width: i32): void {
  v128.store(row + COEFFICIENTS + 2 * width, i16x8.splat(0));
  countPlanes(row, (width + 3) >> 2);
}

@inline
function liftEight(low: usize, high: usize, a: usize, b: usize, c: usize, middle: v128, at: usize): void {
  const even = v128.load(a + at);
  const odd = v128.load(b + at);
  const detail = i16x8.sub(i16x8.add(odd, odd), i16x8.add(even, v128.load(c + at)));
  const update = i16x8.add(detail, v128.load(high + at));
  v128.store(high + at, detail);
  v128.store(low + at, i16x8.add(i16x8.sub(i16x8.shl(even, 3), middle), update));
}

export function liftSamples(
  low: usize,
  high: usize,
  a: usize,
  b: usize,
  c: usize,
  width: i32,
  depth: i32,
): void {
  const middle = i16x8.shl(i16x8.splat(4), depth);
  do {
    liftEight(low, high, a, b, c, middle, 0);
    liftEight(low, high, a, b, c, middle, 16);
    liftEight(low, high, a, b, c, middle, 32);
    liftEight(low, high, a, b, c, middle, 48);
    low += 64;
    high += 64;
    a += 64;
    b += 64;
    c += 64;
  } while ((width -= 32) > 0);
}

/** A quarter of each of the four high coefficients that start at `at`. */
@inline
function quarterHigh(from: usize, at: usize, inner: v128, outer: v128): v128 {
  const near = i32x4.dot_i16x8_s(v128.load(from + at), inner);
  return i32x4.sub(near, i32x4.dot_i16x8_s(v128.load(from + at + 4), outer));
}

@inline
function splitFirst(low: usize, high: usize, from: usize, width: i32, unit: i32, final: bool): void {
  mirror<i16>(from, width);
  const eighth = unit >> 3;
  const inner = i32x4.splat((eighth << 17) | (-eighth & 0xffff));
  const outer = i32x4.splat(eighth);
  const centre = i32x4.splat(unit);
  const half = i32x4.splat(128);
  const quarterHalf = i32x4.splat(32);

  let before = quarterHigh(from - 16, 0, inner, outer);
  let lowTo = final ? low + COEFFICIENTS : low;
  let highTo = high + COEFFICIENTS;
  const end = from + 2 * width;
  do {
    const first = quarterHigh(from, 0, inner, outer);
    const second = quarterHigh(from, 16, inner, outer);
    const a = i32x4.add(
      i32x4.dot_i16x8_s(v128.load(from), centre),
      i32x4.add(first, previous32(before, first)),
    );
    const b = i32x4.add(
      i32x4.dot_i16x8_s(v128.load(from, 16), centre),
      i32x4.add(second, previous32(first, second)),
    );
    before = second;

    v128.store(highTo, coefficients(first, second, quarterHalf, 6));
    if (final) {
      v128.store(lowTo, coefficients(a, b, half, 8));
      lowTo += 16;
    } else {
      v128.store(lowTo, a);
      v128.store(lowTo, b, 16);
      lowTo += 32;
    }
    from += 32;
    highTo += 16;
  } while (from < end);
  endRow(high, width >> 1);
  if (final) endRow(low, (width + 1) >> 1);
}

export function splitLowSamples(low: usize, high: usize, from: usize, width: i32, depth: i32): void {
  splitFirst(low, high, from, width, 1 << (17 - depth), false);
}

/** At ten bits, a row of differences can be split in 16-bit lanes, which takes half the work. */
function splitTenBits(low: usize, high: usize, from: usize, width: i32): void {
  mirror<i16>(from, width);
  const evenThenOdd = i8x16(0, 1, 4, 5, 8, 9, 12, 13, 2, 3, 6, 7, 10, 11, 14, 15);
  const two = i16x8.splat(2);

  let before = i16x8.splat(2 * load<i16>(from - 2) - load<i16>(from - 4) - load<i16>(from));
  let a = i8x16.swizzle(v128.load(from), evenThenOdd);
  let at: usize = 0;
  do {
    const b = i8x16.swizzle(v128.load(from, 16), evenThenOdd);
    const next = i8x16.swizzle(v128.load(from, 32), evenThenOdd);
    const even = zipLow64(a, b);
    const odd = zipHigh64(a, b);
    const detail = i16x8.sub(i16x8.sub(i16x8.add(odd, odd), even), next16(even, next));
    const quarters = i16x8.add(i16x8.add(i16x8.shl(even, 3), detail), previous16(before, detail));
    v128.store(high + at, detail, COEFFICIENTS);
    v128.store(low + at, i16x8.shr_s(i16x8.add(i16x8.add(quarters, two), i16x8.shr_s(quarters, 15)), 2), COEFFICIENTS);
    before = detail;
    a = next;
    from += 32;
  } while ((at += 16) < <usize>width);
  endRow(high, width >> 1);
  endRow(low, (width + 1) >> 1);
}

export function splitHighSamples(low: usize, high: usize, from: usize, width: i32, depth: i32): void {
  if (depth == 10) splitTenBits(low, high, from, width);
  else splitFirst(low, high, from, width, 1 << (19 - depth), true);
}

@inline
function predict(odd: v128, before: v128, after: v128): v128 {
  return i32x4.sub(odd, i32x4.shr_s(i32x4.add(before, after), 1));
}

@inline
function update(even: v128, before: v128, after: v128, two: v128): v128 {
  return i32x4.add(even, i32x4.shr_s(i32x4.add(i32x4.add(before, two), after), 2));
}

@inline
function liftFour(low: usize, high: usize, a: usize, b: usize, c: usize, two: v128, at: usize): void {
  const even = v128.load(a + at);
  const detail = predict(v128.load(b + at), even, v128.load(c + at));
  v128.store(low + at, update(even, v128.load(high + at), detail, two));
  v128.store(high + at, detail);
}

export function lift(low: usize, high: usize, a: usize, b: usize, c: usize, width: i32): void {
  const two = i32x4.splat(2);
  do {
    liftFour(low, high, a, b, c, two, 0);
    liftFour(low, high, a, b, c, two, 16);
    liftFour(low, high, a, b, c, two, 32);
    liftFour(low, high, a, b, c, two, 48);
    low += 64;
    high += 64;
    a += 64;
    b += 64;
    c += 64;
  } while ((width -= 16) > 0);
}

@inline
function evenAt(from: usize, at: usize): v128 {
  return even32(v128.load(from + at), v128.load(from + at + 16));
}

@inline
function highAt(from: usize, at: usize, even: v128): v128 {
  return predict(odd32(v128.load(from + at), v128.load(from + at + 16)), even, evenAt(from, at + 8));
}

@inline
function splitDeep(low: usize, high: usize, from: usize, width: i32, final: bool): void {
  mirror<i32>(from, width);
  const two = i32x4.splat(2);
  const half = i32x4.splat(128);

  let before = highAt(from - 32, 0, evenAt(from - 32, 0));
  let lowTo = final ? low + COEFFICIENTS : low;
  let highTo = high + COEFFICIENTS;
  const end = from + 4 * width;
  do {
    const firstEven = evenAt(from, 0);
    const first = highAt(from, 0, firstEven);
    const secondEven = evenAt(from, 32);
    const second = highAt(from, 32, secondEven);
    const a = update(firstEven, previous32(before, first), first, two);
    const b = update(secondEven, previous32(first, second), second, two);
    before = second;

    v128.store(highTo, coefficients(first, second, half, 8));
    if (final) {
      v128.store(lowTo, coefficients(a, b, half, 8));
      lowTo += 16;
    } else {
      v128.store(lowTo, a);
      v128.store(lowTo, b, 16);
      lowTo += 32;
    }
    from += 64;
    highTo += 16;
  } while (from < end);
  endRow(high, width >> 1);
  if (final) endRow(low, (width + 1) >> 1);
}

export function split(low: usize, high: usize, from: usize, width: i32): void {
  splitDeep(low, high, from, width, false);
}

export function splitLast(low: usize, high: usize, from: usize, width: i32): void {
  splitDeep(low, high, from, width, true);
}
