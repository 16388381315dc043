/** A small picture from the low bands alone. The packets of the finer levels are not even read. */
import { bandSize } from '../../jpegxs/geometry.js';
import type { Thumbnail } from '../../built-in-codec.js';
import { Block } from '../../memory/heap.js';
import { Refusal } from '../../refusal.js';
import { FieldDecoder } from './fields.js';
import { CodestreamFormat } from './format.js';
import { FrameScanner } from './scanner.js';
import { slicePool } from './slices.js';

function decodeSmall(bytes: Block, minWidth: number): Thumbnail | undefined {
  const scanner = new FrameScanner({
    formatOf: (found) => found && new CodestreamFormat(found.bytes, found.header),
    fieldsIn: () => 1,
  });
  scanner.scan(bytes.bytes, true);
  const { format, slices = [] } = scanner.fields[0] ?? {};
  if (!format) return undefined;

  const { width, height, depth, rgb } = format.picture;
  let levels = format.coding.NLy;
  while (levels > 0 && bandSize(width, levels) < minWidth) levels--;

  let size = 0;
  const planes = format.geometry.planes.map((plane, component) => {
    const samples = bandSize(plane.width, levels);
    const rows = bandSize(plane.height, Math.min(levels, plane.levelsDown));
    const stride = 4 * Math.ceil(samples / 2);
    size += stride * rows;
    return { offset: size - stride * rows, stride, rows, component, samples };
  });

  const frame = Block.allocate(size);
  const decoder = new FieldDecoder(slicePool(1), levels);
  try {
    decoder.start(format, { name: 'thumbnail', storage: 'words', planes, size });
    decoder.advance(bytes.address, slices, true, { frame: frame.address, firstRow: 0, rowStep: 1 });
    if (decoder.lostSlices().length > 0) return undefined;

    const copies = planes.map(({ offset, stride, rows, samples: width }) => {
      const samples = new Uint16Array(width * rows);
      for (let row = 0, at = frame.address + offset; row < rows; row++, at += stride)
        samples.set(new Uint16Array(frame.bytes.buffer, at, width), row * width);
      return { width, height: rows, samples };
    });
    const [small, low] = [bandSize(width, levels), bandSize(height, levels)];
    return { width: small, height: low, depth, rgb, planes: copies };
  } finally {
    decoder.close();
    frame.release();
  }
}

export function thumbnail(codestream: Uint8Array, minWidth: number): Thumbnail | undefined {
  const bytes = Block.copyOf(codestream);
  try {
    return decodeSmall(bytes, minWidth);
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  } finally {
    bytes.release();
  }
}
