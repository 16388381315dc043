/** Frames of v210 and UYVY, the two forms in which cards take SDI's 4:2:2. */
import { metasNamed } from '../host/metas.js';
import type { InputBuffer } from '../host/processor.js';
import type { Structure } from '../host/structure.js';
import { Block, heap, heapWords, type Holder } from '../memory/heap.js';
import type { Fraction } from '../time.js';

export const SDI_VIDEO_CAPS =
  'video/x-raw, format={ v210, UYVY }, interlace-mode={ progressive, interleaved, mixed }';

/** The largest side. DeckLink's largest mode is 8192 wide. */
const LARGEST = 8192;
const FASTEST = 240;

export interface Raster {
  readonly pixels: 'v210' | 'UYVY';
  readonly width: number;
  readonly height: number;
  readonly rate: Fraction;
}

/** Whoever has one releases its block. */
export interface Picture {
  readonly block: Holder;
  readonly data: Uint8Array;
}

/** Undefined unless the caps fix all of a raster that is within the limits. */
export function rasterOf(caps: Structure): Raster | undefined {
  const pixels = caps.string('format');
  const [width = 0, height = 0] = [caps.number('width'), caps.number('height')];
  const rate = caps.fraction('framerate');
  const perSecond = rate ? rate.numerator / rate.denominator : 0;
  const fits = Math.min(width, height, perSecond) >= 1 && Math.max(width, height) <= LARGEST;
  if (!rate || !fits || perSecond > FASTEST) return undefined;
  return pixels === 'v210' || pixels === 'UYVY' ? { pixels, width, height, rate } : undefined;
}

function strideOf({ pixels, width }: Raster): number {
  return pixels === 'v210' ? 128 * Math.ceil(width / 48) : 4 * Math.ceil(width / 2);
}

/** Both formats have the samples of a row in the same order. */
function widenRow(to: number, from: number, samples: number): void {
  for (let word = to / 4, at = from; at < from + samples; at += 3) {
    heapWords[word++] =
      ((heap[at] ?? 0) << 2) | ((heap[at + 1] ?? 0) << 12) | ((heap[at + 2] ?? 0) << 22);
  }
}

/** The buffer itself where that will do, or else a copy. Undefined if it is no whole frame. */
export function pictureOf(buffer: InputBuffer, from: Raster, to: Raster): Picture | undefined {
  const [layout] = metasNamed(buffer.metas, 'layout');
  const [rowSize, stride] = [strideOf(from), strideOf(to)];
  const [start, step] = [layout?.offsets[0] ?? 0, layout?.strides[0] ?? rowSize];
  const size = stride * to.height;
  if (step < rowSize || start + step * (from.height - 1) + rowSize > buffer.data.length)
    return undefined;
  if (from.pixels === to.pixels && step === stride)
    return { block: buffer.keep(), data: buffer.data.subarray(start, start + size) };

  const block = Block.allocate(size);
  for (let row = 0; row < to.height; row++) {
    const source = buffer.data.byteOffset + start + row * step;
    const target = block.address + row * stride;
    if (from.pixels === to.pixels) heap.copyWithin(target, source, source + stride);
    else widenRow(target, source, rowSize);
  }
  return { block, data: block.bytes };
}

/** Y, Cb and Cr in 10 bits, of these shares of red, green and blue. */
function colourOf(red: number, green: number, blue: number, isSd: boolean): number[] {
  const [kr, kb] = isSd ? [0.299, 0.114] : [0.2126, 0.0722];
  const luma = kr * red + (1 - kr - kb) * green + kb * blue;
  const chroma = [(blue - luma) / (1 - kb), (red - luma) / (1 - kr)];
  return [64 + 876 * luma, ...chroma.map((value) => 512 + 448 * value)].map(Math.round);
}

/** The EBU's 100/0/75/0 bars. */
function barColours(isSd: boolean): number[][] {
  return [7, 6, 3, 2, 5, 4, 1, 0].map((bits) => {
    const level = (bit: number): number => (bits & bit ? (bits === 7 ? 1 : 0.75) : 0);
    return colourOf(level(4), level(2), level(1), isSd);
  });
}

export function paint(raster: Raster, pattern: 'black' | 'bars'): Picture {
  const { pixels, width, height } = raster;
  const colours = barColours(height <= 576).slice(pattern === 'bars' ? 0 : -1);
  const stride = strideOf(raster);
  const block = Block.allocate(stride * height);
  const { address, bytes } = block;

  bytes.fill(0, 0, stride);
  for (let n = 0; n < 4 * Math.ceil(width / 2); n++) {
    const colour = colours[Math.floor((2 * (n >> 2) * colours.length) / width)];
    const sample = colour?.[n % 2 ? 0 : 1 + ((n >> 1) % 2)] ?? 0;
    const word = address / 4 + Math.floor(n / 3);
    if (pixels === 'UYVY') bytes[n] = (sample + 2) >> 2;
    else heapWords[word] = (heapWords[word] ?? 0) | (sample << (10 * (n % 3)));
  }
  for (let row = 1; row < height; row++) bytes.copyWithin(row * stride, 0, stride);
  return { block, data: bytes };
}
