/**
 * Quantising coefficients and turning them into bit planes, sixteen groups at a time.
 *
 * Each value becomes a byte: its sign, then its planes from the highest down. Transposing the four
 * bytes of a group gives its first eight nibbles. All eight are stored, and the next group
 * overwrites those that were not wanted, so there is no branch and no shift for each group.
 */
import { even32, odd32, zipHigh16, zipHigh32, zipHigh8, zipLow16, zipLow32, zipLow8 } from './lanes';
import { COEFFICIENTS, LENGTHS, LOWER, UPPER } from './layout';

/** Swaps the even bits of each lane's low byte with the odd bits of its high byte. */
@inline
function swapBits(x: v128): v128 {
  const change = v128.and(v128.xor(i16x8.shr_u(x, 9), x), i16x8.splat(0x55));
  return v128.xor(x, i16x8.mul(change, i16x8.splat(0x201)));
}

/** `front` has the first two bytes of each of eight groups, and `back` the other two. */
@inline
function transpose(to: usize, front: v128, back: v128): void {
  const change = v128.and(v128.xor(i16x8.shr_u(back, 2), front), i8x16.splat(0x33));
  const planes01 = swapBits(v128.xor(front, change));
  const planes23 = swapBits(v128.xor(back, i16x8.shl(change, 2)));

  // Each byte now has a plane in its high nibble, and the plane four further on in its low one.
  const first = zipLow16(planes01, planes23);
  const second = zipHigh16(planes01, planes23);
  v128.store(to, zipLow32(first, i32x4.shl(first, 4)));
  v128.store(to, zipHigh32(first, i32x4.shl(first, 4)), 16);
  v128.store(to, zipLow32(second, i32x4.shl(second, 4)), 32);
  v128.store(to, zipHigh32(second, i32x4.shl(second, 4)), 48);
}

/** The uniform quantiser is one rounded product with 2^(15 - T) - 2^(14 - M). */
@inline
function quantise(values: v128, factors: v128): v128 {
  return i16x8.q15mulr_sat_s(i16x8.abs(values), factors);
}

@inline
function withSigns(bytes: v128, first: v128, second: v128): v128 {
  return v128.or(bytes, v128.and(i8x16.narrow_i16x8_s(first, second), i8x16.splat(-128)));
}

@inline
function highBytes(a: v128, b: v128): v128 {
  return i8x16.narrow_i16x8_u(i16x8.shr_u(a, 8), i16x8.shr_u(b, 8));
}

@inline
function lowBytes(a: v128, b: v128): v128 {
  const low = i16x8.splat(0xff);
  return i8x16.narrow_i16x8_u(v128.and(a, low), v128.and(b, low));
}

/** Eight groups. `raise` lifts each one's highest plane to bit 6, or if `deep` to bit 14. */
@inline
function toPlanes(row: usize, half: usize, factors: v128, raise: v128, deep: bool): void {
  const a = v128.load(row + 64 * half);
  const b = v128.load(row + 64 * half + 16);
  const c = v128.load(row + 64 * half + 32);
  const d = v128.load(row + 64 * half + 48);
  const frontAb = even32(a, b);
  const backAb = odd32(a, b);
  const frontCd = even32(c, d);
  const backCd = odd32(c, d);
  const factorsAb = zipLow16(factors, factors);
  const factorsCd = zipHigh16(factors, factors);

  let e = quantise(frontAb, factorsAb);
  let f = quantise(frontCd, factorsCd);
  let g = quantise(backAb, factorsAb);
  let h = quantise(backCd, factorsCd);
  let front: v128, back: v128;
  if (deep) {
    e = i16x8.mul(e, zipLow16(raise, raise));
    f = i16x8.mul(f, zipHigh16(raise, raise));
    g = i16x8.mul(g, zipLow16(raise, raise));
    h = i16x8.mul(h, zipHigh16(raise, raise));
    transpose(LOWER + 64 * half, lowBytes(e, f), lowBytes(g, h));
    front = highBytes(e, f);
    back = highBytes(g, h);
  } else {
    front = i16x8.mul(i8x16.narrow_i16x8_u(e, f), raise);
    back = i16x8.mul(i8x16.narrow_i16x8_u(g, h), raise);
  }
  transpose(UPPER + 64 * half, withSigns(front, frontAb, frontCd), withSigns(back, backAb, backCd));
}

@inline
function append(to: usize, group: usize): usize {
  store<u64>(to, load<u64>(UPPER + 8 * group));
  return to + load<u8>(LENGTHS + group);
}

@inline
function appendFour(to: usize, first: usize): usize {
  return append(append(append(append(to, first), first + 1), first + 2), first + 3);
}

/** Sixteen groups. */
@inline
function toAllPlanes(row: usize, M: v128, planes: v128, T: i32, deep: bool): void {
  v128.store(LENGTHS, i8x16.add(planes, i8x16.min_u(planes, i8x16.splat(1))));

  const whole = i16x8.shr_u(i16x8.splat(-0x8000), T);
  const low = i8x16.swizzle(i8x16(0, 0, 0, 0, 0, 0, 0, -128, 64, 32, 16, 8, 4, 2, 1, 0), M);
  const high = i8x16.swizzle(i8x16(64, 32, 16, 8, 4, 2, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0), M);
  const first = i16x8.sub(whole, zipLow8(low, high));
  const second = i16x8.sub(whole, zipHigh8(low, high));

  const raise = i8x16.swizzle(i8x16(0, 64, 32, 16, 8, 4, 2, 1, 0, 0, 0, 0, 0, 0, 0, 0), planes);
  if (deep) {
    const more = i8x16.swizzle(i8x16(0, 0, 0, 0, 0, 0, 0, 0, -128, 64, 32, 16, 8, 4, 2, 1), planes);
    toPlanes(row, 0, first, zipLow8(more, raise), true);
    toPlanes(row, 1, second, zipHigh8(more, raise), true);
  } else {
    toPlanes(row, 0, first, i16x8.extend_low_i8x16_u(raise), false);
    toPlanes(row, 1, second, i16x8.extend_high_i8x16_u(raise), false);
  }
}

/** The rare sixteen groups of which one has more than seven planes. */
function stageDeep(to: usize, row: usize, M: v128, planes: v128, T: i32): usize {
  toAllPlanes(row, M, planes, T, true);
  for (let group: usize = 0; group < 16; group++) {
    store<u64>(to, load<u64>(UPPER + 8 * group));
    store<u64>(to, load<u64>(LOWER + 8 * group), 8);
    to += load<u8>(LENGTHS + group);
  }
  return to;
}

@inline
function isDeep(planes: v128): bool {
  return i8x16.bitmask(i16x8.shl(planes, 4)) != 0;
}

export function stageData(to: usize, counts: usize, groups: i32, T: i32): usize {
  const dropped = i8x16.splat(<i8>T);
  const end = counts + groups;
  let row = counts + COEFFICIENTS;
  do {
    let M = v128.load(counts);
    let planes = i8x16.sub_sat_u(M, dropped);
    if (isDeep(planes) || !v128.any_true(planes)) {
      if (isDeep(planes)) to = stageDeep(to, row, M, planes, T);
      counts += 16;
      row += 128;
      continue;
    }
    do {
      toAllPlanes(row, M, planes, T, false);
      to = appendFour(appendFour(appendFour(appendFour(to, 0), 4), 8), 12);
      counts += 16;
      row += 128;
      M = v128.load(counts);
      planes = i8x16.sub_sat_u(M, dropped);
    } while (counts < end && !isDeep(planes) && v128.any_true(planes));
  } while (counts < end);
  return to;
}

export function stageRawCounts(to: usize, counts: usize, groups: i32): usize {
  for (let at = 0; at < groups; at += 16) v128.store(to + at, i16x8.shl(v128.load(counts + at), 4));
  return to + groups;
}

/** Joins the high nibbles of each lane's two bytes in its low byte. */
@inline
function join(staged: v128): v128 {
  return v128.or(v128.and(staged, i16x8.splat(0xf0)), i16x8.shr_u(staged, 12));
}

@inline
function packSixteen(to: usize, from: usize): void {
  v128.store(to, i8x16.narrow_i16x8_u(join(v128.load(from)), join(v128.load(from, 16))));
}

export function packNibbles(to: usize, from: usize, nibbles: i32): usize {
  const size = (nibbles + 1) >> 1;
  store<u8>(from + nibbles, 0);
  if (size < 16) {
    for (let at = 0; at < size; at++) {
      const pair = load<u16>(from + 2 * at);
      store<u8>(to + at, (pair & 0xf0) | (pair >> 12));
    }
  } else {
    let at = 0;
    do packSixteen(to + at, from + 2 * at);
    while ((at += 16) < size - 16);
    packSixteen(to + size - 16, from + 2 * (size - 16));
  }
  return to + size;
}
