/** A frame at a small size and in its right shape, for people to look at. Few of its samples are read. */
import type { LayoutMeta } from '../host/metas.js';
import type { Structure } from '../host/structure.js';
import { defaultLayout, pixelFormatNamed, rowSizes } from '../rdd37/pixel-formats.js';
import { ATOMS } from '../rdd37/units.js';

export interface SmallPicture {
  readonly width: number;
  readonly height: number;
  /** Three bytes for each pixel. */
  readonly rgb: Uint8Array;
}

/** A picture in planes, such as a decoder gives: Y, Cb and Cr; R, G and B; or Y alone. */
export interface PlanarPicture {
  readonly depth: number;
  readonly rgb: boolean;
  readonly planes: readonly { width: number; height: number; samples: Uint16Array }[];
}

/** Fills `row` with samples from 0 to 255, spread over the line that is `down` the picture: 0 to 1. */
type RowReader = (row: Float32Array, down: number) => void;

/** Kr and Kb. */
const WEIGHTS: Readonly<Record<string, readonly [number, number]>> = {
  bt601: [0.299, 0.114],
  bt2020: [0.2627, 0.0593],
  bt2100: [0.2627, 0.0593],
};

/** Standard definition has no square pixels, whatever its caps say. */
function aspectOf(caps: Structure): number {
  const [width = 1, height = 1] = [caps.number('width'), caps.number('height')];
  const { numerator = 1, denominator = 1 } = caps.fraction('pixel-aspect-ratio') ?? {};
  const isSd = width === 720 && [480, 486, 576].includes(height);
  return isSd && numerator === denominator ? 4 / 3 : (width * numerator) / (height * denominator);
}

function writeRow(out: Uint8ClampedArray, rows: Float32Array[], colorimetry: string): void {
  const [kr, kb] = WEIGHTS[colorimetry.split('-')[0] ?? ''] ?? [0.2126, 0.0722];
  const isFull = colorimetry.startsWith('1:');
  const [black, lumaGain, chromaGain] = isFull ? [0, 1, 2] : [16, 255 / 219, 510 / 224];
  const [y = [], cb = [], cr = []] = rows;
  for (let x = 0; x < y.length; x++) {
    const luma = lumaGain * ((y[x] ?? 0) - black);
    const red = luma + chromaGain * (1 - kr) * ((cr[x] ?? 128) - 128);
    const blue = luma + chromaGain * (1 - kb) * ((cb[x] ?? 128) - 128);
    out[3 * x] = red;
    out[3 * x + 1] = (luma - kr * red - kb * blue) / (1 - kr - kb);
    out[3 * x + 2] = blue;
  }
}

function interleave(out: Uint8ClampedArray, rows: Float32Array[]): void {
  rows.forEach((row, component) => {
    for (let x = 0; x < row.length; x++) out[3 * x + component] = row[x] ?? 0;
  });
}

function draw(readers: RowReader[], isRgb: boolean, caps: Structure, most: number): SmallPicture {
  const aspect = aspectOf(caps);
  const tallest = Math.min(most, most / aspect, caps.number('height') ?? 1);
  const [width = 1, height = 1] = [tallest * aspect, tallest].map((size) =>
    Math.max(1, Math.round(size)),
  );
  const rgb = new Uint8ClampedArray(3 * width * height);
  const rows = readers.map(() => new Float32Array(width));
  for (let y = 0; y < height; y++) {
    rows.forEach((row, component) => readers[component]?.(row, (y + 0.5) / height));
    const out = rgb.subarray(3 * width * y);
    if (isRgb) interleave(out, rows);
    else writeRow(out, rows, caps.string('colorimetry') ?? '');
  }
  return { width, height, rgb: new Uint8Array(rgb.buffer) };
}

/** `frame` is video/x-raw in the heap. Neither side of the result is longer than `most`. */
export function shrinkFrame(
  frame: Uint8Array,
  caps: Structure,
  most: number,
  layout?: LayoutMeta,
): SmallPicture | undefined {
  const pixels = pixelFormatNamed(caps.string('format'));
  const [width = 0, height = 0] = [caps.number('width'), caps.number('height')];
  if (!pixels || width < 1 || height < 1) return undefined;
  const { offsets, strides } = layout ?? defaultLayout(pixels, width, height);
  const startOf = (plane: number, y: number): number =>
    (offsets[plane] ?? 0) + y * (strides[plane] ?? 0);
  if (rowSizes(pixels, width).some((size, n) => startOf(n, height - 1) + size > frame.length))
    return undefined;

  const { storage, depth } = pixels;
  const atom = ATOMS[pixels.sampling];
  const atoms = Math.ceil(width / (atom.includes('y') ? 2 : 1));
  // One field is enough, and has no comb at moving edges.
  const rowMask = (caps.string('interlace-mode') ?? 'progressive') === 'progressive' ? ~0 : ~1;
  const [mask, scale] = [2 ** depth - 1, 2 ** (8 - depth)];

  const readerOf = (sample: string): RowReader => {
    const position = atom.indexOf(sample);
    const plane = pixels.planes.findIndex((positions) => positions.includes(position));
    const positions = pixels.planes[plane] ?? [];
    const [first, step] = [positions.indexOf(position), positions.length];
    return (row, down) => {
      const address = frame.byteOffset + startOf(plane, Math.floor(down * height) & rowMask);
      const ratio = atoms / row.length;
      for (let x = 0; x < row.length; x++)
        row[x] = scale * (storage.get(address, first + step * (((x + 0.5) * ratio) | 0)) & mask);
    };
  };
  // RGB takes the places of V, Y and U.
  return draw(Array.from(pixels.rgb ? 'VYU' : 'YUV', readerOf), pixels.rgb, caps, most);
}

/** `caps` are those of the whole picture, and give its shape and colour. */
export function shrinkPlanes(picture: PlanarPicture, caps: Structure, most: number): SmallPicture {
  const scale = 2 ** (8 - picture.depth);
  const readers = picture.planes
    .slice(0, 3)
    .map(({ width, height, samples }): RowReader => (row, down) => {
      const [start, ratio] = [width * Math.floor(down * height), width / row.length];
      for (let x = 0; x < row.length; x++)
        row[x] = scale * (samples[start + (((x + 0.5) * ratio) | 0)] ?? 0);
    });
  return draw(readers, picture.rgb || caps.string('sampling') === 'RGB', caps, most);
}
