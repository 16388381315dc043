/** The seeded damage that scripts/fuzz.ts does. */
import { crc16, crc32 } from '../src/mpegts/crc.js';
import type { Input } from './fuzz-seeds.js';

/** An element that is being fuzzed. */
export interface Target {
  /** Gives it one case. */
  fuzz(): void;
  expectGoodInputReceived(): void;
}

let state = 1;

export function seedWith(seed: number): void {
  state = seed;
}

/** A seeded whole number below `limit`. */
export function below(limit: number): number {
  state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
  return Math.floor((state / 2 ** 32) * limit);
}

export function oneOf<T>(choices: readonly T[]): T {
  return choices[below(choices.length)] as T;
}

/** Headers sit near the start of a buffer, or of a transport packet in it. */
function placeIn({ length }: Buffer): number {
  const packet = (length % 188) + 188 * below(Math.floor(length / 188));
  return Math.min(
    length - 1,
    oneOf([below(length), below(32), packet + below(24), packet + below(110)]),
  );
}

/** Makes the CRCs right again, so that the damage gets past them. */
function mendCrcs(data: Buffer): void {
  for (let at = data.length % 188; at + 188 <= data.length; at += 188) {
    const payload = data.subarray(at + 4, at + 188);
    const end = 4 + (payload.readUInt16BE(2) & 0xfff);
    if (payload.readUInt32BE(0) === 0x1bd && payload[8] === 7)
      payload.writeUInt16BE(crc16(payload.subarray(0, 182)), 182);
    else if (payload[0] === 0 && end >= 8 && end <= 184)
      payload.writeUInt32BE(crc32(payload.subarray(1, end - 4)), end - 4);
  }
}

export function damage(data: Buffer): Buffer {
  if (data.length === 0) return data;
  const copy = Buffer.from(data);
  const at = placeIn(copy);
  const kind = below(8);
  if (kind === 0) return copy.subarray(0, at);
  if (kind === 1) return Buffer.concat([copy.subarray(0, at), copy.subarray(placeIn(copy))]);
  if (kind < 4)
    copy.fill(oneOf([0, 0xff, 0x7f, 0x47]), at, Math.min(copy.length, at + 1 + below(4)));
  else copy[at] = kind < 6 ? below(256) : (copy[at] ?? 0) ^ (1 << below(8));
  if (below(2) === 0) mendCrcs(copy);
  return copy;
}

export function mutate(seed: readonly Input[]): Input[] {
  const inputs = [...seed];
  for (let count = 1 + below(4); count > 0 && inputs.length > 0; count--) {
    const index = below(inputs.length);
    const input = oneOf(inputs.slice(index, index + 1));
    const kind = below(10);
    if (kind === 0) inputs.splice(index, 1 + below(3));
    else if (kind === 1) inputs.splice(below(inputs.length), 0, input);
    else inputs[index] = { ...input, data: damage(input.data) };
  }
  return inputs;
}
