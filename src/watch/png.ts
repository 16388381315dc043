import { PNG } from 'pngjs';

import type { SmallPicture } from './small-picture.js';

const RGB = 2;
const FILTER_BY_LEFT_NEIGHBOUR = 1;

/** One filter is used throughout, since trying each on every row is slow. */
export function toPng({ width, height, rgb }: SmallPicture): Buffer {
  const png = Object.assign(new PNG(), { width, height, data: Buffer.from(rgb) });
  return PNG.sync.write(png, {
    colorType: RGB,
    inputColorType: RGB,
    inputHasAlpha: false,
    filterType: FILTER_BY_LEFT_NEIGHBOUR,
  });
}
