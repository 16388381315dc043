/** A picture that is being received. Lines are unpacked as they come, while still in cache. */
import { Block, heap } from '../memory/heap.js';
import type { UnitAssembler } from './assembler.js';
import type { VideoFormat } from './format.js';
import { Picture, writeSamples } from './packing.js';
import { defaultLayout, type PixelFormat } from './pixel-formats.js';
import { ATOMS, SEGMENT_BITS, SEGMENT_SIZE, type FieldSpan, type UnitLayout } from './units.js';

export interface FrameSetup {
  readonly format: VideoFormat;
  readonly layout: UnitLayout;
  readonly assembler: UnitAssembler;
}

/** A unit of opaque black. */
function blackSamples({ sampling, depth }: VideoFormat, rgb: boolean): Uint16Array {
  const level = (sample = ''): number => {
    if ('Aa'.includes(sample)) return (1 << depth) - 1;
    return rgb ? 0 : ('Yy'.includes(sample) ? 16 : 128) << (depth - 8);
  };
  const atom = ATOMS[sampling];
  return Uint16Array.from({ length: SEGMENT_BITS / depth }, (_, index) =>
    level(atom[index % atom.length]),
  );
}

export class IncomingFrame {
  readonly block: Block;
  private readonly picture: Picture;
  /** The first line that has not been unpacked. */
  private field = 0;
  private line = 0;

  constructor(
    private readonly setup: FrameSetup,
    private readonly pixels: PixelFormat,
    readonly time: number | undefined,
    readonly missed: number,
  ) {
    const { format, layout } = setup;
    const planes = defaultLayout(pixels, format.width, layout.height);
    this.block = Block.allocate(planes.size);
    this.picture = new Picture(pixels, format.width, this.block.address, planes);

    // Some formats have a spare row after each plane.
    planes.offsets.forEach((offset, plane) => {
      const used = offset + layout.height * (planes.strides[plane] ?? 0);
      this.block.bytes.fill(0, used, planes.offsets[plane + 1]);
    });
  }

  /** Unpacks the lines not yet done that lie wholly in the first `units`. */
  unpack(units: number): void {
    const { layout, assembler } = this.setup;
    for (let span; (span = layout.fields[this.field]); this.field++, this.line = 0) {
      const wire = assembler.addressOf(span.firstUnit);
      const bits = (units - span.firstUnit) * SEGMENT_BITS;
      for (; this.line < span.lines; this.line++) {
        const bit = this.line * span.lineBits;
        if (bit + span.lineBits > bits) {
          assembler.forgetBefore(span.firstUnit + Math.floor(bit / SEGMENT_BITS));
          return;
        }
        const row = span.firstRow + this.line * span.rowStep;
        if (row >= 0) this.picture.unpackRow(row, wire, bit);
      }
    }
  }

  /** Finishes it, with the previous picture or black in its holes. Returns whether it had any. */
  complete(previous: IncomingFrame | undefined): boolean {
    const { format, layout, assembler } = this.setup;
    const missing = assembler.missing();
    if (missing.length === 0) return false;

    const black = blackSamples(format, this.pixels.rgb);
    for (const span of layout.fields) {
      for (const stretch of missing) {
        const first = Math.max(stretch.first, span.firstUnit);
        const end = Math.min(stretch.end, span.endUnit);
        if (first < end) previous?.repack(span, first, end, assembler.addressOf(first));
        for (let unit = first; !previous && unit < end; unit++)
          writeSamples(assembler.addressOf(unit), 0, black, format.depth);
      }
    }
    this.unpack(layout.units);
    return true;
  }

  /** Writes the video_data that some of its units had. */
  private repack(span: FieldSpan, first: number, end: number, to: number): void {
    const firstLine = span.lineOf(first) - span.firstLine;
    const endLine = Math.min(span.lines, span.lineOf(end) - span.firstLine + 1);
    // Rows are packed at the place within a byte that they have on the wire.
    const skipped = Math.floor((firstLine * span.lineBits) / 8);
    const band = Block.allocate(Math.ceil((endLine * span.lineBits) / 8) - skipped + SEGMENT_SIZE);
    for (let line = firstLine; line < endLine; line++) {
      const row = span.firstRow + line * span.rowStep;
      if (row >= 0) this.picture.packRow(row, band.address - skipped, line * span.lineBits);
    }

    const from = band.address - skipped + (first - span.firstUnit) * SEGMENT_SIZE;
    heap.copyWithin(to, from, from + (end - first) * SEGMENT_SIZE);
    band.release();
  }
}
