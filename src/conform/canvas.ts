/**
 * Draws planar 4:2:2 frames onto a 10-bit picture. GStreamer's converter would leave full range as
 * it is unless the matrix changes too, and would widen the neutral chroma of 8 bits to 514.
 */
import type { Structure } from '../host/structure.js';
import { Block, heap, memory } from '../memory/heap.js';
import { defaultLayout, pixelFormatNamed, type PlaneLayout } from '../rdd37/pixel-formats.js';
import { Refusal } from '../refusal.js';
import { colourFromCaps } from '../tr07/colour.js';
import type { Frame } from './frames.js';

export const CANVAS_FORMAT = 'I422_10LE';

const samples = new Uint16Array(memory.buffer);

/** For each plane, in 10-bit video range: the level of black, and the span of full scale. */
const LEVELS = [
  { black: 64, span: 876 },
  { black: 512, span: 896 },
  { black: 512, span: 896 },
];

interface Geometry extends PlaneLayout {
  readonly width: number;
  readonly height: number;
  readonly depth: number;
  readonly size: number;
}

function geometryOf(caps: Structure): Geometry {
  const format = caps.string('format');
  const pixels = pixelFormatNamed(format);
  if (!pixels || (format !== CANVAS_FORMAT && format !== 'Y42B')) {
    throw new Refusal(
      `Only Y42B and ${CANVAS_FORMAT} can be made into ${CANVAS_FORMAT}, not ${format ?? caps.name}. Add videoconvert.`,
    );
  }
  const [width, height] = [caps.number('width') ?? 0, caps.number('height') ?? 0];
  return { width, height, depth: pixels.depth, ...defaultLayout(pixels, width, height) };
}

/** For each plane, what each value becomes. */
function tablesFor(depth: number, narrows: boolean): Uint16Array[] {
  const count = 2 ** depth;
  return LEVELS.map(({ black, span }, plane) => {
    const zero = plane === 0 ? 0 : count / 2;
    return Uint16Array.from({ length: count }, (_, value) =>
      narrows ? Math.round(black + (span * (value - zero)) / (count - 1)) : value << (10 - depth),
    );
  });
}

function lookUp(
  to: number,
  source: Uint8Array | Uint16Array,
  from: number,
  count: number,
  table: Uint16Array,
): void {
  for (let n = 0; n < count; n++) samples[to + n] = table[source[from + n] ?? 0] ?? 0;
}

export class Canvas {
  /** Whether a frame is already what drawing it would give. */
  readonly verbatim: boolean;

  private readonly from: Geometry;
  private readonly to: Geometry;
  private readonly tables: Uint16Array[] | undefined;

  constructor(input: Structure, output: Structure) {
    const [from, to] = [geometryOf(input), geometryOf(output)];
    if (from.width > to.width || from.height > to.height) {
      throw new Refusal(
        `A picture of ${from.width}x${from.height} does not fit in ${to.width}x${to.height}. Add videoscale.`,
      );
    }
    const narrows = colourFromCaps(input).fullRange && !colourFromCaps(output).fullRange;
    this.from = from;
    this.to = to;
    this.tables = narrows || from.depth < to.depth ? tablesFor(from.depth, narrows) : undefined;
    this.verbatim = !this.tables && from.width === to.width && from.height === to.height;
  }

  /**
   * The even rows come from `top`, and the odd ones from `bottom`. With `swapsFields` the picture
   * moves up one row, which turns either field order into the other.
   */
  draw(top: Frame, bottom: Frame, swapsFields: boolean): Block {
    const { from, to } = this;
    const block = Block.allocate(to.size);
    // Even margins keep each row in its field, and each pixel with its chroma.
    const [left, above] = [
      ((to.width - from.width) >> 2) << 1,
      ((to.height - from.height) >> 2) << 1,
    ];
    const bordered = from.width < to.width || from.height < to.height;

    LEVELS.forEach(({ black }, plane) => {
      const share = plane === 0 ? 1 : 2;
      const start = (block.address + (to.offsets[plane] ?? 0)) / 2;
      const stride = (to.strides[plane] ?? 0) / 2;
      if (bordered) samples.fill(black, start, start + stride * to.height);
      for (let row = 0; row < from.height; row++) {
        const shifted = row + 1 < from.height ? row + 1 : Math.max(row - 1, 0);
        const source = this.rowOf(row % 2 === 0 ? top : bottom, plane, swapsFields ? shifted : row);
        const target = start + (above + row) * stride + left / share;
        this.copy(target, source, Math.ceil(from.width / share), this.tables?.[plane]);
      }
    });
    return block;
  }

  private rowOf({ data, metas }: Frame, plane: number, row: number): number {
    const { offsets, strides } = metas.find((meta) => meta.name === 'layout') ?? this.from;
    return data.byteOffset + (offsets[plane] ?? 0) + row * (strides[plane] ?? 0);
  }

  /** From an address in the heap to an index of `samples`. */
  private copy(to: number, from: number, count: number, table: Uint16Array | undefined): void {
    if (!table) heap.copyWithin(2 * to, from, from + 2 * count);
    else if (this.from.depth === 8) lookUp(to, heap, from, count, table);
    else lookUp(to, samples, from / 2, count, table);
  }
}
