/**
 * Until V8 has compiled the encoder, a frame takes ten times as long, and a live link would start
 * with a backlog. So a new encoder first codes a small picture a few times, and throws that away.
 */
import { Block } from '../../memory/heap.js';
import type { Pool } from '../threads/pool.js';
import { FrameEncoder } from './frames.js';
import { V210 } from './input.js';
import { planCoding } from './plan.js';
import type { SliceSetup } from './slices.js';

/** Its last precinct is short. */
const PICTURE = { format: V210, width: 480, height: 1078 };

/** Each line starts six pixels further into the same few bytes. */
const STRIDE = 16;

const FRAMES_FOR_EACH_THREAD = 8;

/** Noise that swells from nothing to full scale and starts again, so that every mode is used. */
function swellingNoise(): Block {
  const words = Uint32Array.from({ length: (STRIDE * PICTURE.height) / 4 + PICTURE.width }, (_, n) => {
    const bits = Math.floor(n / 128) % 11;
    return Math.imul(n * n, 0x9e3779b1) & (0x100401 * (2 ** bits - 1));
  });
  return Block.copyOf(new Uint8Array(words.buffer));
}

let isCompiled = false;

export function rehearse(pool: Pool<SliceSetup>): void {
  if (isCompiled && pool.size === 1) return;
  const wishes = { bitsPerPixel: 3, weighting: 'psnr', depth: 10, fields: 1, framesPerSecond: 0 } as const;
  const frames = new FrameEncoder(pool, V210, planCoding(PICTURE, wishes), [0]);
  const [input, output] = [swellingNoise(), Block.allocate(frames.size)];
  pool.waitForThreads();
  for (let frame = 0; frame < FRAMES_FOR_EACH_THREAD * pool.size; frame++)
    frames.encode(output.address, input.address, { offsets: [0], strides: [STRIDE] }, () => undefined);
  for (const block of [input, output]) block.release();
  frames.close();
  isCompiled = true;
}
