/** GStreamer's raw video formats: where in memory each keeps the samples of an atom. */
import { memory } from '../memory/heap.js';
import { kernels, type RowKernel } from '../memory/kernels.js';
import type { Sampling } from './format.js';
import { ATOMS, atomsPerLine } from './units.js';

const words = new DataView(memory.buffer);

/** How a row stores a series of samples. Rows are addresses in the heap. */
export interface Storage {
  /** The bytes that this many samples reach into. */
  size(samples: number): number;
  get(row: number, index: number): number;
  /** Samples are set in rising order, so bits after this one may be cleared. */
  set(row: number, index: number, value: number): void;
}

const BYTES: Storage = {
  size: (samples) => samples,
  get: (row, index) => words.getUint8(row + index),
  set(row, index, value) {
    words.setUint8(row + index, value);
  },
};

function sixteenBits(littleEndian: boolean, shift = 0): Storage {
  return {
    size: (samples) => 2 * samples,
    get: (row, index) => words.getUint16(row + 2 * index, littleEndian) >> shift,
    set(row, index, value) {
      words.setUint16(row + 2 * index, value << shift, littleEndian);
    },
  };
}

/** Three 10-bit samples in each 32-bit word, at these shifts. */
function threeInAWord(littleEndian: boolean, firstShift: number, step: number): Storage {
  const wordOf = (row: number, index: number): number => row + 4 * ((index / 3) | 0);
  return {
    size: (samples) => 4 * Math.ceil(samples / 3),
    get: (row, index) =>
      words.getUint32(wordOf(row, index), littleEndian) >>> (firstShift + step * (index % 3)),
    set(row, index, value) {
      const word = wordOf(row, index);
      const before = index % 3 === 0 ? 0 : words.getUint32(word, littleEndian);
      words.setUint32(word, before | (value << (firstShift + step * (index % 3))), littleEndian);
    },
  };
}

const TEN_BITS_PACKED: Storage = {
  size: (samples) => Math.ceil((samples * 10) / 8),
  get: (row, index) => words.getUint16(row + ((index * 10) >> 3)) >> (6 - 2 * (index & 3)),
  set(row, index, value) {
    const at = row + ((index * 10) >> 3);
    const before = (index & 3) === 0 ? 0 : words.getUint16(at) & 0xff00;
    words.setUint16(at, before | (value << (6 - 2 * (index & 3))));
  },
};

const LE = sixteenBits(true);
const BE = sixteenBits(false);

export interface RowKernels {
  readonly pack: RowKernel;
  readonly unpack: RowKernel;
  /** In each of their groups. */
  readonly atoms: number;
  /** Whether they only copy. */
  readonly verbatim?: true;
}

export interface PixelFormat {
  readonly name: string;
  readonly depth: number;
  readonly sampling: Sampling;
  readonly rgb: boolean;
  readonly storage: Storage;
  /** For each plane, the positions in the atom of the samples that it holds. */
  readonly planes: readonly (readonly number[])[];
  readonly kernels: RowKernels | undefined;
}

const KERNELS: Readonly<Record<string, RowKernels>> = {
  v210: { pack: kernels.packV210, unpack: kernels.unpackV210, atoms: 3 },
  I422_10LE: { pack: kernels.packI422, unpack: kernels.unpackI422, atoms: 4 },
  UYVP: { pack: kernels.packVerbatim, unpack: kernels.unpackVerbatim, atoms: 16, verbatim: true },
  UYVY: { pack: kernels.packVerbatim, unpack: kernels.unpackVerbatim, atoms: 20, verbatim: true },
};

/** `layout` spells each plane's samples for one atom. RGB takes the SDI places: B G R as U Y V. */
function format(name: string, depth: number, storage: Storage, layout: string): PixelFormat {
  const planes = layout.replace('B', 'U').replace('G', 'Y').replace('R', 'V').split(' ');
  const alpha = layout.includes('A');
  const sampling = layout.includes('y')
    ? alpha
      ? '4:2:2:4'
      : '4:2:2'
    : alpha
      ? '4:4:4:4'
      : '4:4:4';
  return {
    name,
    depth,
    sampling,
    storage,
    rgb: layout.includes('R'),
    planes: planes.map((plane) => Array.from(plane, (sample) => ATOMS[sampling].indexOf(sample))),
    kernels: KERNELS[name],
  };
}

/** The 10-bit and 12-bit planar formats of one family, in both byte orders. */
function deep(family: string, layout: string): PixelFormat[] {
  return [10, 12].flatMap((depth) => [
    format(`${family}_${depth}LE`, depth, LE, layout),
    format(`${family}_${depth}BE`, depth, BE, layout),
  ]);
}

/** In the order that a receiver prefers them. A422, A444 and their 12-bit forms need 1.24. */
export const PIXEL_FORMATS: readonly PixelFormat[] = [
  format('v210', 10, threeInAWord(true, 0, 10), 'UYVy'),
  format('UYVY', 8, BYTES, 'UYVy'),
  format('UYVP', 10, TEN_BITS_PACKED, 'UYVy'),
  ...deep('I422', 'Yy U V'),
  format('Y210', 10, sixteenBits(true, 6), 'YUyV'),
  format('Y212_LE', 12, sixteenBits(true, 4), 'YUyV'),
  format('YUY2', 8, BYTES, 'YUyV'),
  format('YVYU', 8, BYTES, 'YVyU'),
  format('Y42B', 8, BYTES, 'Yy U V'),
  format('NV16', 8, BYTES, 'Yy UV'),

  format('Y444', 8, BYTES, 'Y U V'),
  format('v308', 8, BYTES, 'YUV'),
  format('IYU2', 8, BYTES, 'UYV'),
  ...deep('Y444', 'Y U V'),
  format('RGB', 8, BYTES, 'RGB'),
  format('BGR', 8, BYTES, 'BGR'),
  format('GBR', 8, BYTES, 'G B R'),
  ...deep('GBR', 'G B R'),
  format('r210', 10, threeInAWord(false, 20, -10), 'RGB'),

  format('AYUV', 8, BYTES, 'AYUV'),
  format('VUYA', 8, BYTES, 'VUYA'),
  format('A444', 8, BYTES, 'Y U V A'),
  format('Y412_LE', 12, sixteenBits(true, 4), 'UYVA'),
  ...deep('A444', 'Y U V A'),
  format('RGBA', 8, BYTES, 'RGBA'),
  format('BGRA', 8, BYTES, 'BGRA'),
  format('ARGB', 8, BYTES, 'ARGB'),
  format('ABGR', 8, BYTES, 'ABGR'),
  format('GBRA', 8, BYTES, 'G B R A'),
  ...deep('GBRA', 'G B R A'),

  format('A422', 8, BYTES, 'Yy U V Aa'),
  ...deep('A422', 'Yy U V Aa'),
];

export function pixelFormatNamed(name: string | undefined): PixelFormat | undefined {
  return PIXEL_FORMATS.find((candidate) => candidate.name === name);
}

export interface PlaneLayout {
  readonly offsets: readonly number[];
  readonly strides: readonly number[];
}

/** The bytes of each plane's row that hold samples. */
export function rowSizes({ planes, storage, sampling }: PixelFormat, width: number): number[] {
  return planes.map((plane) => storage.size(plane.length * atomsPerLine(sampling, width)));
}

/** The layout of a buffer that has no GstVideoMeta. */
export function defaultLayout(
  pixels: PixelFormat,
  width: number,
  height: number,
): PlaneLayout & { size: number } {
  const roundUp = (value: number, step: number): number => Math.ceil(value / step) * step;
  const rows = /^(I422|A422|A444$)/.test(pixels.name) ? roundUp(height, 2) : height;
  const strides = rowSizes(pixels, width).map((size) =>
    roundUp(size, pixels.name === 'v210' ? 128 : 4),
  );
  const sizeOf = (planes: number[]): number =>
    planes.reduce((size, stride) => size + stride * rows, 0);
  return {
    strides,
    offsets: strides.map((_, plane) => sizeOf(strides.slice(0, plane))),
    size: sizeOf(strides),
  };
}
