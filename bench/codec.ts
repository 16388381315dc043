/** The parts of the benchmark that measure the JPEG XS codec. A build without it has none. */
import { builtInCodec } from '../src/built-in-codec.js';
import { delay } from './codec-delay.js';
import { quality } from './codec-quality.js';
import { againstSvt, asPicturesGrow, onTwoCores } from './codec-speed.js';

export const CODEC_PARTS: readonly [string, () => Promise<void>][] = builtInCodec
  ? [
      ['codec', againstSvt],
      ['codec-threads', onTwoCores],
      ['codec-sizes', asPicturesGrow],
      ['codec-quality', quality],
      ['codec-delay', delay],
    ]
  : [];
