/** A small picture as a PNG. */
import { PNG } from 'pngjs';

import { planesOf, type SmallPicture } from './small-picture.js';

/** Kr and Kb. */
const WEIGHTS: Readonly<Record<string, readonly [number, number]>> = {
  bt601: [0.299, 0.114],
  bt2020: [0.2627, 0.0593],
  bt2100: [0.2627, 0.0593],
};

const RGB = 2;
const FILTER_BY_LEFT_NEIGHBOUR = 1;

/** Three bytes for each pixel. HDR is not converted. */
export function toRgb(picture: SmallPicture): Buffer {
  const { width, height, colorimetry, samples } = picture;
  const [kr, kb] = WEIGHTS[colorimetry.split('-')[0] ?? ''] ?? [0.2126, 0.0722];
  const isFullRange = colorimetry.startsWith('1:');
  const [black, lumaGain, chromaGain] = isFullRange ? [0, 1, 2] : [16, 255 / 219, 510 / 224];
  const [, cbStart = 0, crStart = 0] = planesOf(picture).map(({ start }) => start);

  const rgb = new Uint8ClampedArray(3 * width * height);
  for (let y = 0, at = 0; y < height; y++) {
    const chromaRow = (y >> 1) * Math.ceil(width / 2);
    for (let x = 0; x < width; x++, at++) {
      const luma = lumaGain * ((samples[at] ?? 0) - black);
      const blue = chromaGain * (1 - kb) * ((samples[cbStart + chromaRow + (x >> 1)] ?? 0) - 128);
      const red = chromaGain * (1 - kr) * ((samples[crStart + chromaRow + (x >> 1)] ?? 0) - 128);
      rgb[3 * at] = luma + red;
      rgb[3 * at + 1] = luma - (kr * red + kb * blue) / (1 - kr - kb);
      rgb[3 * at + 2] = luma + blue;
    }
  }
  return Buffer.from(rgb.buffer);
}

/** One filter is used throughout, since trying each on every row is slow. */
export function toPng(picture: SmallPicture): Buffer {
  const { width, height } = picture;
  const png = Object.assign(new PNG(), { width, height, data: toRgb(picture) });
  return PNG.sync.write(png, {
    colorType: RGB,
    inputColorType: RGB,
    inputHasAlpha: false,
    filterType: FILTER_BY_LEFT_NEIGHBOUR,
  });
}
