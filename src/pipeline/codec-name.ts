/** The JPEG XS codecs by name. Apart from codec.ts, so that reading flags loads no element. */
import { Refusal } from '../refusal.js';

export type Codec = 'built-in' | 'svt';

/** Takes "built-in", "builtin", "SVT" and the like. */
export function parseCodec(text: string): Codec {
  const name = text.toLowerCase().replace(/[\s_-]/g, '');
  if (name === 'builtin') return 'built-in';
  if (name === 'svt' || name === 'svtjpegxs') return 'svt';
  throw new Refusal(`The codec "${text}" is unknown. Say built-in, or svt for SVT-JPEG-XS.`);
}
