/** The raw video formats that the decoder writes, and where their planes lie in a buffer. */
import type { Sampling } from './support.js';

/** What a codestream holds, whichever way it is coded. */
export interface Picture {
  readonly width: number;
  readonly height: number;
  readonly sampling: Sampling;
  readonly depth: number;
  readonly rgb: boolean;
}

export interface OutputFormat {
  /** GStreamer's. */
  readonly name: string;
  readonly storage: 'bytes' | 'words' | 'top bits' | 'UYVY' | 'v210';
}

export interface OutputPlane {
  readonly offset: number;
  readonly stride: number;
  /** With any that only pad it. */
  readonly rows: number;
  /** The one that it holds; 0 if it holds them all. */
  readonly component: number;
}

export interface OutputLayout extends OutputFormat {
  readonly planes: readonly OutputPlane[];
  readonly size: number;
}

export const V210: OutputFormat = { name: 'v210', storage: 'v210' };
const UYVY: OutputFormat = { name: 'UYVY', storage: 'UYVY' };

/** The planar format of 8 bits, and the start of the deeper ones' names. */
const PLANAR = {
  '4:2:0': ['I420', 'I420'],
  '4:2:2': ['Y42B', 'I422'],
  '4:4:4': ['Y444', 'Y444'],
  rgb: ['GBR', 'GBR'],
} as const;

/** Best first. Only UYVY from more than 8 bits and v210 from 12 lose anything. */
export function formatsFor({
  sampling,
  depth,
  rgb,
}: Omit<Picture, 'width' | 'height'>): OutputFormat[] {
  if (sampling === '4:0:0') {
    if (depth === 8) return [{ name: 'GRAY8', storage: 'bytes' }];
    const deep: OutputFormat = { name: 'GRAY16_LE', storage: 'top bits' };
    return depth === 10 ? [deep, { name: 'GRAY10_LE16', storage: 'words' }] : [deep];
  }

  const [shallow, family] = PLANAR[rgb ? 'rgb' : sampling];
  const planar: OutputFormat =
    depth === 8
      ? { name: shallow, storage: 'bytes' }
      : { name: `${family}_${depth}LE`, storage: 'words' };
  if (sampling !== '4:2:2') return [planar];
  return depth === 8 ? [planar, UYVY, V210] : [planar, V210, UYVY];
}

function roundUp(value: number, step: number): number {
  return Math.ceil(value / step) * step;
}

type PlaneSize = Omit<OutputPlane, 'offset'>;

function planesOf({ width, height, sampling, rgb }: Picture, format: OutputFormat): PlaneSize[] {
  const { name, storage } = format;
  if (storage === 'v210')
    return [{ stride: 128 * Math.ceil(width / 48), rows: height, component: 0 }];
  if (storage === 'UYVY') return [{ stride: roundUp(2 * width, 4), rows: height, component: 0 }];

  const rows = name.startsWith('I42') ? roundUp(height, 2) : height;
  const components = sampling === '4:0:0' ? [0] : rgb ? [1, 2, 0] : [0, 1, 2];
  return components.map((component) => {
    const samples = component > 0 && sampling !== '4:4:4' ? Math.ceil(width / 2) : width;
    return {
      stride: roundUp(storage === 'bytes' ? samples : 2 * samples, 4),
      rows: component > 0 && sampling === '4:2:0' ? rows / 2 : rows,
      component,
    };
  });
}

/** GStreamer's default layout, which needs no GstVideoMeta. */
export function layOut(picture: Picture, format: OutputFormat): OutputLayout {
  let size = 0;
  const planes = planesOf(picture, format).map((plane) => {
    const offset = size;
    size += plane.stride * plane.rows;
    return { offset, ...plane };
  });
  return { ...format, planes, size };
}
