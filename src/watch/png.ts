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
const UNCOMPRESSED = { filterType: 0, deflateLevel: 0 };

/** The luma of black, and gains in 256ths: whole numbers are clamped much faster. */
function matrixOf(colorimetry: string): Int32Array {
  const [kr, kb] = WEIGHTS[colorimetry.split('-')[0] ?? ''] ?? [0.2126, 0.0722];
  const isFullRange = colorimetry.startsWith('1:');
  const [black, luma, chroma] = isFullRange ? [0, 1, 2] : [16, 255 / 219, 510 / 224];
  const [red, blue, kg] = [chroma * (1 - kr), chroma * (1 - kb), 1 - kr - kb];
  const gains = [luma, red, blue, (red * kr) / kg, (blue * kb) / kg];
  return Int32Array.of(black, ...gains.map((gain) => Math.round(256 * gain)));
}

function convertRow(rgb: Uint8ClampedArray, rows: Uint8Array[], matrix: Int32Array): void {
  const [black = 0, toLuma = 0, toRed = 0, toBlue = 0, greenByCr = 0, greenByCb = 0] = matrix;
  const [y = [], cbs = [], crs = []] = rows;
  for (let x = 0; x < y.length; x++) {
    const luma = toLuma * ((y[x] ?? 0) - black) + 128;
    const cb = (cbs[x >> 1] ?? 0) - 128;
    const cr = (crs[x >> 1] ?? 0) - 128;
    rgb[3 * x] = (luma + toRed * cr) >> 8;
    rgb[3 * x + 1] = (luma - greenByCr * cr - greenByCb * cb) >> 8;
    rgb[3 * x + 2] = (luma + toBlue * cb) >> 8;
  }
}

/** Three bytes for each pixel. HDR is not converted. */
export function toRgb(picture: SmallPicture): Buffer {
  const { width, height, colorimetry, samples } = picture;
  const [matrix, planes] = [matrixOf(colorimetry), planesOf(picture)];
  const rgb = new Uint8ClampedArray(3 * width * height);
  for (let y = 0; y < height; y++) {
    const rows = planes.map(({ start, width: stride }, n) => {
      const at = start + stride * (n === 0 ? y : y >> 1);
      return samples.subarray(at, at + stride);
    });
    convertRow(rgb.subarray(3 * width * y), rows, matrix);
  }
  return Buffer.from(rgb.buffer);
}

/** `quick` leaves it uncompressed, which takes a fraction of the time. */
export function toPng(picture: SmallPicture, quick = false): Buffer {
  const { width, height } = picture;
  const png = Object.assign(new PNG(), { width, height, data: toRgb(picture) });
  return PNG.sync.write(png, {
    colorType: RGB,
    inputColorType: RGB,
    inputHasAlpha: false,
    ...(quick ? UNCOMPRESSED : {}),
  });
}
