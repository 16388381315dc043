/** The raw video formats that the encoder takes, and where their lines lie in a buffer. */
import { metasNamed, type LayoutMeta } from '../../host/metas.js';
import type { InputBuffer } from '../../host/processor.js';
import { Refusal } from '../../refusal.js';

/** As the caps of a codestream name it. */
export type Sampling = 'YCbCr-4:2:2' | 'YCbCr-4:4:4' | 'KEY';

export interface InputFormat {
  readonly name: string;
  readonly sampling: Sampling;
  readonly depth: number;
  /** The first two hold all components in one plane. Of `topWords`, the top bits count. */
  readonly packing: 'v210' | 'uyvy' | 'threes' | 'bytes' | 'words' | 'topWords';
}

function planar(bytes: string, family: string, sampling: Sampling): InputFormat[] {
  return [
    { name: `${family}_10LE`, sampling, depth: 10, packing: 'words' },
    { name: `${family}_12LE`, sampling, depth: 12, packing: 'words' },
    { name: bytes, sampling, depth: 8, packing: 'bytes' },
  ];
}

export const V210: InputFormat = {
  name: 'v210',
  sampling: 'YCbCr-4:2:2',
  depth: 10,
  packing: 'v210',
};

/** In order of preference. GRAY10_LE16 needs GStreamer 1.26. */
export const INPUT_FORMATS: readonly InputFormat[] = [
  V210,
  ...planar('Y42B', 'I422', 'YCbCr-4:2:2'),
  { name: 'UYVY', sampling: 'YCbCr-4:2:2', depth: 8, packing: 'uyvy' },
  ...planar('Y444', 'Y444', 'YCbCr-4:4:4'),
  { name: 'GRAY16_LE', sampling: 'KEY', depth: 10, packing: 'topWords' },
  { name: 'GRAY10_LE16', sampling: 'KEY', depth: 10, packing: 'words' },
  { name: 'GRAY10_LE32', sampling: 'KEY', depth: 10, packing: 'threes' },
  { name: 'GRAY8', sampling: 'KEY', depth: 8, packing: 'bytes' },
];

/** How many pixels share each sample, for each component. */
export const SUBSAMPLING: Readonly<Record<Sampling, readonly number[]>> = {
  'YCbCr-4:2:2': [1, 2, 2],
  'YCbCr-4:4:4': [1, 1, 1],
  KEY: [1],
};

export interface Picture {
  readonly format: InputFormat;
  readonly width: number;
  readonly height: number;
}

export type Layout = Pick<LayoutMeta, 'offsets' | 'strides'>;

/** The bytes of each plane's line that hold samples. */
export function lineSizes({ format: { packing, sampling }, width }: Picture): number[] {
  if (packing === 'v210') return [4 * Math.ceil((2 * width) / 3)];
  if (packing === 'uyvy') return [2 * width];
  if (packing === 'threes') return [4 * Math.ceil(width / 3)];
  return SUBSAMPLING[sampling].map((sx) => (width / sx) * (packing === 'bytes' ? 1 : 2));
}

/** The layout of a buffer that has no GstVideoMeta. */
export function defaultLayout(picture: Picture): Layout & { size: number } {
  const { format, height } = picture;
  const step = format.packing === 'v210' ? 128 : 4;
  const lines = format.name.startsWith('I422') ? height + (height % 2) : height;
  const strides = lineSizes(picture).map((size) => step * Math.ceil(size / step));
  const before = (plane: number): number =>
    strides.slice(0, plane).reduce((size, stride) => size + stride * lines, 0);
  return { strides, offsets: strides.map((_, plane) => before(plane)), size: before(Infinity) };
}

/** The buffer's layout, once every line is known to lie inside it. */
export function layoutOf({ data, metas }: InputBuffer, picture: Picture): Layout {
  const standard = defaultLayout(picture);
  const layout = metasNamed(metas, 'layout')[0] ?? standard;
  const { format, width, height } = picture;

  const inside = lineSizes(picture).every((size, plane) => {
    const top = layout.offsets[plane] ?? NaN;
    const bottom = top + (height - 1) * (layout.strides[plane] ?? NaN);
    return Math.min(top, bottom) >= 0 && Math.max(top, bottom) + size <= data.length;
  });
  if (inside) return layout;
  throw new Refusal(
    `A video buffer has ${data.length} bytes, but a ${width}x${height} ${format.name} frame has ` +
      `${standard.size}. Check the caps; for a raw file, put rawvideoparse before this element.`,
  );
}
