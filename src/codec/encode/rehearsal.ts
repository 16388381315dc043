/**
 * Until V8 has compiled the encoder, a frame takes ten times as long, and a live link would start
 * with a backlog. So each thread first codes a small picture a few times, and throws that away.
 */
import { Block } from '../../memory/heap.js';
import { Pool } from '../threads/pool.js';
import { FrameEncoder } from './frames.js';
import { V210 } from './input.js';
import { planCoding, type Wishes } from './plan.js';
import sliceTask from './slices.js';

/** Its last precinct is short. */
const PICTURE = { format: V210, width: 480, height: 1078 };

const WISHES: Wishes = {
  bitsPerPixel: 3,
  weighting: 'psnr',
  depth: 10,
  fields: 1,
  framesPerSecond: 0,
};

/** Each line starts six pixels further into the same few bytes. */
const STRIDE = 16;

const FRAMES = 8;

/** Noise that swells from nothing to full scale and starts again, so that every mode is used. */
function swellingNoise(): Block {
  const words = Uint32Array.from(
    { length: (STRIDE * PICTURE.height) / 4 + PICTURE.width },
    (_, n) => {
      const bits = Math.floor(n / 128) % 11;
      return Math.imul(n * n, 0x9e3779b1) & (0x100401 * (2 ** bits - 1));
    },
  );
  return Block.copyOf(new Uint8Array(words.buffer));
}

/** Returns the last codestream, which is 10-bit 4:2:2. */
export function rehearse(): Uint8Array {
  const pool = new Pool('encode/thread.js', sliceTask, 1);
  const frames = new FrameEncoder(pool, V210, planCoding(PICTURE, WISHES), [0]);
  const [input, output] = [swellingNoise(), Block.allocate(frames.size)];
  const layout = { offsets: [0], strides: [STRIDE] };
  for (let n = 0; n < FRAMES; n++)
    frames.encode(output.address, input.address, layout, () => undefined);
  const codestream = output.bytes.slice();
  for (const block of [input, output]) block.release();
  frames.close();
  return codestream;
}
