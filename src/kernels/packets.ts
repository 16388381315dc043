/** Payload into and out of runs of transport packets. */

const PACKET: usize = 188;
const PAYLOAD: usize = 184;
const SEGMENT: usize = 180;
const SEGMENT_BITS: u32 = 1440;

/** Copies 177 to 192 bytes: eleven vectors, then one that overlaps them. */
@inline
function copyPayload(to: usize, from: usize, size: usize): void {
  v128.store(to, v128.load(from));
  v128.store(to, v128.load(from, 16), 16);
  v128.store(to, v128.load(from, 32), 32);
  v128.store(to, v128.load(from, 48), 48);
  v128.store(to, v128.load(from, 64), 64);
  v128.store(to, v128.load(from, 80), 80);
  v128.store(to, v128.load(from, 96), 96);
  v128.store(to, v128.load(from, 112), 112);
  v128.store(to, v128.load(from, 128), 128);
  v128.store(to, v128.load(from, 144), 144);
  v128.store(to, v128.load(from, 160), 160);
  v128.store(to + size - 16, v128.load(from + size - 16));
}

/** The header of a packet that is all payload, as it lies in little-endian memory. */
@inline
function plainHeader(pid: u32, counter: u32): u32 {
  return 0x10000047 | (pid & 0x1f00) | ((pid & 0xff) << 16) | ((counter & 15) << 24);
}

export function countPlain(from: usize, most: u32, pid: u32, counter: u32): u32 {
  let count: u32 = 0;
  for (; count < most; count++, from += PACKET) {
    const withoutPriority = load<u32>(from) & ~0x2000;
    if (withoutPriority != plainHeader(pid, counter + count)) break;
  }
  return count;
}

export function writeNulls(to: usize, count: u32): void {
  for (; count > 0; count--, to += PACKET) {
    for (let at: usize = 12; at < PACKET; at += 16) v128.store(to + at, i8x16.splat(-1));
    store<i64>(to, -1, 4);
    store<u32>(to, plainHeader(0x1fff, 0));
  }
}

export function writePayloads(to: usize, from: usize, count: u32, pid: u32, counter: u32): void {
  for (; count > 0; count--, to += PACKET, from += PAYLOAD) {
    store<u32>(to, plainHeader(pid, counter++));
    copyPayload(to + 4, from, PAYLOAD);
  }
}

export function readPayloads(to: usize, from: usize, count: u32): void {
  for (; count > 0; count--, to += PAYLOAD, from += PACKET) copyPayload(to, from + 4, PAYLOAD);
}

export function copySevens(to: usize, toStep: usize, from: usize, fromStep: usize, count: u32): void {
  for (; count > 0; count--, to += toStep, from += fromStep) {
    for (let at: usize = 0; at < 7 * PACKET; at += PACKET) copyPayload(to + at, from + at, PACKET);
  }
}

export function writeUnits(
  to: usize,
  from: usize,
  count: u32,
  pid: u32,
  counter: u32,
  line: u32,
  bit: u32,
  lineBits: u32,
): void {
  for (; count > 0; count--, to += PACKET, from += SEGMENT) {
    store<u32>(to, plainHeader(pid, counter++));
    store<u32>(to, (line >> 8) | ((line & 0xff) << 8), 4);
    copyPayload(to + 8, from, SEGMENT);
    for (bit += SEGMENT_BITS; bit >= lineBits; bit -= lineBits) line++;
  }
}

export function readUnits(
  to: usize,
  from: usize,
  most: u32,
  line: u32,
  bit: u32,
  lineBits: u32,
): u32 {
  let count: u32 = 0;
  for (; count < most; count++, to += SEGMENT, from += PACKET) {
    const position: u32 = ((u32(load<u8>(from, 4)) & 0x1f) << 8) | load<u8>(from, 5);
    if (position != line) break;
    copyPayload(to, from + 8, SEGMENT);
    for (bit += SEGMENT_BITS; bit >= lineBits; bit -= lineBits) line++;
  }
  return count;
}

/** Works in whole vectors, so both sides need room up to a multiple of 16 bytes. */
export function xorInto(to: usize, from: usize, size: usize): void {
  for (let at: usize = 0; at < size; at += 16) {
    v128.store(to + at, v128.xor(v128.load(to + at), v128.load(from + at)));
  }
}
