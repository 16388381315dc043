/**
 * Rows of 10-bit 4:2:2 to and from the wire, where samples follow each other top bit first.
 * src/rdd37/packing.ts is the plain reference.
 *
 * A sample always lies within two bytes, and never shares one with the sample after next. So the
 * even samples go into the 16-bit lanes of one vector and the odd ones into another; each lane is
 * shifted, by multiplying; and the bytes of both are dealt to their places.
 */

/** Moves six samples: `raise` lifts each to the top of its lane, `place` to its new position. */
@inline
function move(bytes: v128, gather: v128, raise: v128, place: v128, deal: v128): v128 {
  const samples = i16x8.shr_u(i16x8.mul(i8x16.swizzle(bytes, gather), raise), 6);
  return i8x16.swizzle(i16x8.mul(samples, place), deal);
}

/** A group is 6 pixels: 16 bytes of v210, 15 on the wire. */
@inline
function fromV210(bytes: v128): v128 {
  const even = move(
    bytes,
    i8x16(0, 1, 2, 3, 5, 6, 8, 9, 10, 11, 13, 14, -1, -1, -1, -1),
    i16x8(64, 4, 16, 64, 4, 16, 0, 0),
    i16x8(64, 4, 64, 4, 64, 4, 0, 0),
    i8x16(1, 0, 3, 2, -1, 5, 4, 7, 6, -1, 9, 8, 11, 10, -1, -1),
  );
  const odd = move(
    bytes,
    i8x16(1, 2, 4, 5, 6, 7, 9, 10, 12, 13, 14, 15, -1, -1, -1, -1),
    i16x8(16, 64, 4, 16, 64, 4, 0, 0),
    i16x8(16, 1, 16, 1, 16, 1, 0, 0),
    i8x16(-1, 1, 0, 3, 2, -1, 5, 4, 7, 6, -1, 9, 8, 11, 10, -1),
  );
  return v128.or(even, odd);
}

@inline
function toV210(bytes: v128): v128 {
  const even = move(
    bytes,
    i8x16(1, 0, 3, 2, 6, 5, 8, 7, 11, 10, 13, 12, -1, -1, -1, -1),
    i16x8(1, 16, 1, 16, 1, 16, 0, 0),
    i16x8(1, 16, 4, 1, 16, 4, 0, 0),
    i8x16(0, 1, 2, 3, -1, 4, 5, -1, 6, 7, 8, 9, -1, 10, 11, -1),
  );
  const odd = move(
    bytes,
    i8x16(2, 1, 4, 3, 7, 6, 9, 8, 12, 11, 14, 13, -1, -1, -1, -1),
    i16x8(4, 64, 4, 64, 4, 64, 0, 0),
    i16x8(4, 1, 16, 4, 1, 16, 0, 0),
    i8x16(-1, 0, 1, -1, 2, 3, 4, 5, -1, 6, 7, -1, 8, 9, 10, 11),
  );
  return v128.or(even, odd);
}

/** Eight groups at a time are twice as fast as one. Writes one byte past the end. */
export function packV210(wire: usize, groups: u32, row: usize): void {
  for (; groups >= 8; groups -= 8, wire += 120, row += 128) {
    v128.store(wire, fromV210(v128.load(row, 0)), 0);
    v128.store(wire, fromV210(v128.load(row, 16)), 15);
    v128.store(wire, fromV210(v128.load(row, 32)), 30);
    v128.store(wire, fromV210(v128.load(row, 48)), 45);
    v128.store(wire, fromV210(v128.load(row, 64)), 60);
    v128.store(wire, fromV210(v128.load(row, 80)), 75);
    v128.store(wire, fromV210(v128.load(row, 96)), 90);
    v128.store(wire, fromV210(v128.load(row, 112)), 105);
  }
  for (; groups > 0; groups--, wire += 15, row += 16) v128.store(wire, fromV210(v128.load(row)));
}

export function unpackV210(wire: usize, groups: u32, row: usize): void {
  for (; groups >= 8; groups -= 8, wire += 120, row += 128) {
    v128.store(row, toV210(v128.load(wire, 0)), 0);
    v128.store(row, toV210(v128.load(wire, 15)), 16);
    v128.store(row, toV210(v128.load(wire, 30)), 32);
    v128.store(row, toV210(v128.load(wire, 45)), 48);
    v128.store(row, toV210(v128.load(wire, 60)), 64);
    v128.store(row, toV210(v128.load(wire, 75)), 80);
    v128.store(row, toV210(v128.load(wire, 90)), 96);
    v128.store(row, toV210(v128.load(wire, 105)), 112);
  }
  for (; groups > 0; groups--, wire += 15, row += 16) v128.store(row, toV210(v128.load(wire)));
}

/** Takes from two vectors the bytes that their masks name. */
@inline
function merge(a: v128, fromA: v128, b: v128, fromB: v128): v128 {
  return v128.or(i8x16.swizzle(a, fromA), i8x16.swizzle(b, fromB));
}

/** A group is 8 pixels, 20 bytes on the wire. Chroma are the even samples, luma the odd. */
export function packI422(wire: usize, groups: u32, y: usize, cb: usize, cr: usize): void {
  const tenBits = i16x8.splat(0x3ff);
  for (; groups > 0; groups--, wire += 20, y += 16, cb += 8, cr += 8) {
    const chroma = i16x8.shuffle(v128.load64_zero(cb), v128.load64_zero(cr), 0, 8, 1, 9, 2, 10, 3, 11);
    const even = i16x8.mul(v128.and(chroma, tenBits), i16x8(64, 4, 64, 4, 64, 4, 64, 4));
    const odd = i16x8.mul(v128.and(v128.load(y), tenBits), i16x8(16, 1, 16, 1, 16, 1, 16, 1));
    const head = merge(
      even,
      i8x16(1, 0, 3, 2, -1, 5, 4, 7, 6, -1, 9, 8, 11, 10, -1, 13),
      odd,
      i8x16(-1, 1, 0, 3, 2, -1, 5, 4, 7, 6, -1, 9, 8, 11, 10, -1),
    );
    const tail = merge(
      even,
      i8x16(12, 15, 14, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1),
      odd,
      i8x16(13, 12, 15, 14, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1),
    );
    v128.store(wire, head);
    v128.store32_lane(wire, tail, 0, 16);
  }
}

export function unpackI422(wire: usize, groups: u32, y: usize, cb: usize, cr: usize): void {
  for (; groups > 0; groups--, wire += 20, y += 16, cb += 8, cr += 8) {
    const first = v128.load(wire);
    const second = v128.load(wire, 10);
    const luma = merge(
      first,
      i8x16(2, 1, 4, 3, 7, 6, 9, 8, -1, -1, -1, -1, -1, -1, -1, -1),
      second,
      i8x16(-1, -1, -1, -1, -1, -1, -1, -1, 2, 1, 4, 3, 7, 6, 9, 8),
    );
    const cbThenCr = merge(
      first,
      i8x16(1, 0, 6, 5, -1, -1, -1, -1, 3, 2, 8, 7, -1, -1, -1, -1),
      second,
      i8x16(-1, -1, -1, -1, 1, 0, 6, 5, -1, -1, -1, -1, 3, 2, 8, 7),
    );
    const chroma = i16x8.shr_u(i16x8.mul(cbThenCr, i16x8(1, 1, 1, 1, 16, 16, 16, 16)), 6);
    v128.store(y, i16x8.shr_u(i16x8.mul(luma, i16x8(4, 64, 4, 64, 4, 64, 4, 64)), 6));
    v128.store64_lane(cb, chroma, 0);
    v128.store64_lane(cr, chroma, 1);
  }
}

/** UYVY and UYVP rows are in wire order already. A group is 80 bytes: whole atoms of both. */
@inline
function copyGroups(to: usize, from: usize, groups: u32): void {
  for (; groups > 0; groups--, to += 80, from += 80) {
    v128.store(to, v128.load(from));
    v128.store(to, v128.load(from, 16), 16);
    v128.store(to, v128.load(from, 32), 32);
    v128.store(to, v128.load(from, 48), 48);
    v128.store(to, v128.load(from, 64), 64);
  }
}

export function packVerbatim(wire: usize, groups: u32, row: usize): void {
  copyGroups(wire, row, groups);
}

export function unpackVerbatim(wire: usize, groups: u32, row: usize): void {
  copyGroups(row, wire, groups);
}
