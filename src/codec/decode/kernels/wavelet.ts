/**
 * The inverse 5/3 wavelet, a line at a time, in 32-bit lanes. A high band comes straight from the
 * codestream, so its values are multiples of 256, and a quarter of a sum of them needs no rounding.
 */

/** Writes past both ends of a row's halves what mirroring the whole row would put there. */
@inline
function mirror(low: usize, high: usize, width: u32): void {
  const last = 4 * (width >> 1) - 4;
  store<i32>(high - 4, load<i32>(high));
  if (width & 1) {
    store<i32>(high + last, load<i32>(high + last), 4);
  } else {
    store<i32>(low + last, load<i32>(low + last), 4);
    store<i32>(high + last, load<i32>(high + last - 4), 4);
  }
}

/** Four values at even places. `highBefore` is the address of the high value before the first. */
@inline
function evens(low: usize, highBefore: usize): v128 {
  const sum = i32x4.add(v128.load(highBefore), v128.load(highBefore, 4));
  return i32x4.sub(v128.load(low), i32x4.shr_s(sum, 2));
}

/** The four values that follow those of `even`. */
@inline
function odds(high: usize, even: v128, nextEven: v128): v128 {
  const sum = i32x4.add(even, i32x4.shuffle(even, nextEven, 1, 2, 3, 4));
  return i32x4.add(v128.load(high), i32x4.shr_s(sum, 1));
}

@inline
function firstHalf(even: v128, odd: v128): v128 {
  return i32x4.shuffle(even, odd, 0, 4, 1, 5);
}

@inline
function secondHalf(even: v128, odd: v128): v128 {
  return i32x4.shuffle(even, odd, 2, 6, 3, 7);
}

/** Makes a line of `width` values from its low and high halves. */
export function mergeAcross(to: usize, low: usize, high: usize, width: u32): void {
  mirror(low, high, width);
  let even = evens(low, high - 4);
  for (const end = to + 4 * width; to < end; to += 32, low += 16, high += 16) {
    const nextEven = evens(low + 16, high + 12);
    const odd = odds(high, even, nextEven);
    v128.store(to, firstHalf(even, odd));
    v128.store(to, secondHalf(even, odd), 16);
    even = nextEven;
  }
}

/** One step down, for four columns. */
@inline
function mergeDown(oddLine: usize, evenLine: usize, highLine: usize, low: v128, high: v128): void {
  const highAbove = v128.load(highLine);
  const update = i32x4.shr_s(i32x4.add(i32x4.add(highAbove, high), i32x4.splat(2)), 2);
  const even = i32x4.sub(low, update);
  const between = i32x4.shr_s(i32x4.add(v128.load(evenLine), even), 1);
  v128.store(oddLine, i32x4.add(highAbove, between));
  v128.store(evenLine, even);
  v128.store(highLine, high);
}

/**
 * Takes row n of a level's four bands, across and then down, and makes lines 2n - 1 and 2n.
 * `evenLine` and `highLine` must be as row n - 1 left them.
 */
export function mergeBoth(
  oddLine: usize,
  evenLine: usize,
  highLine: usize,
  ll: usize,
  hl: usize,
  lh: usize,
  hh: usize,
  width: u32,
): void {
  mirror(ll, hl, width);
  mirror(lh, hh, width);
  let lowEven = evens(ll, hl - 4);
  let highEven = evens(lh, hh - 4);

  let at: usize = 0;
  do {
    const nextLowEven = evens(ll + at + 16, hl + at + 12);
    const nextHighEven = evens(lh + at + 16, hh + at + 12);
    const lowOdd = odds(hl + at, lowEven, nextLowEven);
    const highOdd = odds(hh + at, highEven, nextHighEven);

    const odd = oddLine + 2 * at;
    const even = evenLine + 2 * at;
    const high = highLine + 2 * at;
    mergeDown(odd, even, high, firstHalf(lowEven, lowOdd), firstHalf(highEven, highOdd));
    mergeDown(odd + 16, even + 16, high + 16, secondHalf(lowEven, lowOdd), secondHalf(highEven, highOdd));
    lowEven = nextLowEven;
    highEven = nextHighEven;
  } while ((at += 16) < 2 * width);
}

/** A constant added to the lowest band comes through every level, and RCT, unchanged. */
export function addBias(line: usize, width: u32, bias: i32): void {
  for (const end = line + 4 * width; line < end; line += 16)
    v128.store(line, i32x4.add(v128.load(line), i32x4.splat(bias)));
}
