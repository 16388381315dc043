/** A frame at a small size and in its right shape, for people to look at. Few of its samples are read. */
import type { LayoutMeta } from '../host/metas.js';
import type { Structure } from '../host/structure.js';
import { defaultLayout, pixelFormatNamed, rowSizes } from '../rdd37/pixel-formats.js';
import { ATOMS } from '../rdd37/units.js';

export interface SmallPicture {
  readonly width: number;
  readonly height: number;
  /** As in caps. */
  readonly colorimetry: string;
  /** Bytes of Y, then of Cb and of Cr at half the width and height, rounded up. */
  readonly samples: Uint8Array;
}

interface Plane {
  readonly start: number;
  readonly width: number;
  readonly height: number;
}

/** A picture in planes, such as a decoder gives: Y, Cb and Cr; R, G and B; or Y alone. */
export interface PlanarPicture {
  readonly depth: number;
  readonly rgb: boolean;
  readonly planes: readonly { width: number; height: number; samples: Uint16Array }[];
}

/** Fills `row` with 8-bit samples, spread over the line that is `down` the picture: 0 to 1. */
type RowReader = (row: Uint8Array, down: number) => void;

/** Y, Cb and Cr of Rec. 709: an offset, and the weights of red, green and blue. */
const FROM_RGB = [
  [16.5, 0.1826, 0.6142, 0.062],
  [128.5, -0.1006, -0.3386, 0.4392],
  [128.5, 0.4392, -0.3989, -0.0403],
] as const;

/** Standard definition has no square pixels, whatever its caps say. */
function aspectOf(caps: Structure): number {
  const [width = 1, height = 1] = [caps.number('width'), caps.number('height')];
  const { numerator = 1, denominator = 1 } = caps.fraction('pixel-aspect-ratio') ?? {};
  const isSd = width === 720 && [480, 486, 576].includes(height);
  return isSd && numerator === denominator ? 4 / 3 : (width * numerator) / (height * denominator);
}

function fromRgb(readers: readonly RowReader[]): RowReader[] {
  return FROM_RGB.map(([offset, kr, kg, kb]) => (row, down) => {
    const [r = [], g = [], b = []] = readers.map((read) => {
      const samples = new Uint8Array(row.length);
      read(samples, down);
      return samples;
    });
    for (let x = 0; x < row.length; x++)
      row[x] = offset + kr * (r[x] ?? 0) + kg * (g[x] ?? 0) + kb * (b[x] ?? 0);
  });
}

/** Where each plane of a small picture starts, and its size. */
export function planesOf({ width, height }: Pick<SmallPicture, 'width' | 'height'>): Plane[] {
  const chroma = { width: Math.ceil(width / 2), height: Math.ceil(height / 2) };
  return [
    { start: 0, width, height },
    { start: width * height, ...chroma },
    { start: width * height + chroma.width * chroma.height, ...chroma },
  ];
}

function draw(readers: RowReader[], isRgb: boolean, caps: Structure, most: number): SmallPicture {
  const aspect = aspectOf(caps);
  const tallest = Math.min(most, most / aspect, caps.number('height') ?? 1);
  const [width = 1, height = 1] = [tallest * aspect, tallest].map((size) =>
    Math.max(1, Math.round(size)),
  );
  const planes = planesOf({ width, height });
  const size = planes.reduce((sum, plane) => sum + plane.width * plane.height, 0);
  const samples = new Uint8Array(size).fill(128);
  (isRgb ? fromRgb(readers) : readers).forEach((read, n) => {
    const { start = 0, width: stride = 0, height: rows = 0 } = planes[n] ?? {};
    for (let y = 0, at = start; y < rows; y++, at += stride)
      read(samples.subarray(at, at + stride), (y + 0.5) / rows);
  });
  const colorimetry = (isRgb ? undefined : caps.string('colorimetry')) ?? 'bt709';
  return { width, height, colorimetry, samples };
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

  const readerOf = (sample: string): RowReader => {
    const position = atom.indexOf(sample);
    const plane = pixels.planes.findIndex((positions) => positions.includes(position));
    const positions = pixels.planes[plane] ?? [];
    const [first, step] = [positions.indexOf(position), positions.length];
    return (row, down) => {
      const address = frame.byteOffset + startOf(plane, Math.floor(down * height) & rowMask);
      const ratio = atoms / row.length;
      for (let x = 0; x < row.length; x++)
        row[x] = storage.get(address, first + step * (((x + 0.5) * ratio) | 0)) >> (depth - 8);
    };
  };
  // RGB takes the places of V, Y and U.
  return draw(Array.from(pixels.rgb ? 'VYU' : 'YUV', readerOf), pixels.rgb, caps, most);
}

/** `caps` are those of the whole picture, and give its shape and colour. */
export function shrinkPlanes(picture: PlanarPicture, caps: Structure, most: number): SmallPicture {
  const shift = picture.depth - 8;
  const readers = picture.planes
    .slice(0, 3)
    .map(({ width, height, samples }): RowReader => (row, down) => {
      const [start, ratio] = [width * Math.floor(down * height), width / row.length];
      for (let x = 0; x < row.length; x++)
        row[x] = (samples[start + (((x + 0.5) * ratio) | 0)] ?? 0) >> shift;
    });
  return draw(readers, picture.rgb || caps.string('sampling') === 'RGB', caps, most);
}
