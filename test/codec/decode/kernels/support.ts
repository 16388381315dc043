/** Memory for a kernel's trial, with the margins that the decoder gives it and no more. */
import { Scratch } from '../../../../src/codec/decode/scratch.js';
import { Block, heapWords } from '../../../../src/memory/heap.js';

/** Every length up to a few turns of the widest loop, and those of real pictures. */
export const LENGTHS = [...Array.from({ length: 140 }, (_, n) => n + 2), 360, 960, 1920, 2048];

const room = Block.allocate(1 << 21);

export function freshScratch() {
  room.bytes.fill(0);
  return new Scratch(room.address);
}

export const valuesAt = (address, count) =>
  heapWords.subarray(address >> 2, (address >> 2) + count);
