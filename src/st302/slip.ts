import { Block, heapWords } from '../memory/heap.js';
import type { Pcm } from './payload.js';

/**
 * Makes audio longer or shorter by `change` samples, doubling or leaving out single ones at even
 * distances. Takes over the block.
 */
export function slip({ block, channels, count }: Pcm, change: number): Pcm {
  const length = count + change;
  const result = Block.allocate(4 * channels * length);
  for (let n = 0; n < length; n++) {
    const from = block.address / 4 + channels * Math.floor(((n + 0.5) * count) / length);
    heapWords.copyWithin(result.address / 4 + channels * n, from, from + channels);
  }
  block.release();
  return { block: result, channels, count: length };
}
