/**
 * What GStreamer 1.22 misses or gets wrong in an MP4 or QuickTime file, read from the file itself:
 * ISO/IEC 14496-12, and QuickTime's `fiel` extension.
 */
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';

import type { Colour } from '../../jpegxs/signalling.js';
import type { Fraction } from '../../time.js';
import type { Scan } from './description.js';

/** The boxes that lead to the sample descriptions, and to what announces fragments. */
const DESCRIPTIONS = ['moov', 'trak', 'mdia', 'minf', 'stbl', 'stsd'];
const EXTENDS = ['moov', 'mvex'];

/** How many boxes are looked at on each level, and how much of a description is read. */
const MOST_BOXES = 64;
const LONGEST_DESCRIPTION = 1 << 16;

/** No real pixel is more times as wide as it is high, or the reverse. */
const MOST_OBLONG = 4;

/** By the byte that follows a field count of 2. */
const FIELD_ORDERS: Readonly<Record<number, Scan>> = {
  1: 'top-field-first',
  6: 'bottom-field-first',
  9: 'top-field-first',
  14: 'bottom-field-first',
};

export interface Labels {
  readonly colour: Colour | undefined;
  readonly pixelAspect: Fraction | undefined;
  readonly fieldOrder: Scan | undefined;
  readonly fragmented: boolean;
  /** Whether it has sound in the format `lpcm`. */
  readonly lpcm: boolean;
}

function readAt(file: number, position: number, size: number): Buffer {
  const bytes = Buffer.alloc(size);
  readSync(file, bytes, 0, size, position);
  return bytes;
}

function* boxesAt(
  path: readonly string[],
  file: number,
  start: number,
  end: number,
): Generator<Buffer> {
  if (path.length === 0) {
    yield readAt(file, start, Math.min(end - start, LONGEST_DESCRIPTION));
    return;
  }
  for (let at = start, count = 0; at + 8 <= end && count < MOST_BOXES; count++) {
    const header = readAt(file, at, 16);
    const large = header.readUInt32BE() === 1;
    const size = large ? Number(header.readBigUInt64BE(8)) : header.readUInt32BE() || end - at;
    const [body, next] = [at + (large ? 16 : 8), Math.min(at + size, end)];
    if (next < body) break;
    if (header.toString('latin1', 4, 8) === path[0])
      yield* boxesAt(path.slice(1), file, body, next);
    at = next;
  }
}

/** The first `size` bytes after this text, which starts with a box's type. */
function after(descriptions: readonly Buffer[], text: string, size: number): Buffer | undefined {
  return descriptions.flatMap((bytes) => {
    const at = bytes.indexOf(text, 0, 'latin1');
    const body = bytes.subarray(at + text.length).subarray(0, size);
    return at >= 0 && body.length === size ? [body] : [];
  })[0];
}

function colourIn(descriptions: readonly Buffer[]): Colour | undefined {
  const body = after(descriptions, 'colrnclx', 7) ?? after(descriptions, 'colrnclc', 6);
  return (
    body && {
      primaries: body.readUInt16BE(0),
      transfer: body.readUInt16BE(2),
      matrix: body.readUInt16BE(4),
      fullRange: (body[6] ?? 0) >= 0x80,
    }
  );
}

function pixelAspectIn(descriptions: readonly Buffer[]): Fraction | undefined {
  const body = after(descriptions, 'pasp', 8);
  const [numerator = 0, denominator = 0] = [0, 4].map((at) => body?.readUInt32BE(at));
  const ratio = numerator / denominator;
  return ratio >= 1 / MOST_OBLONG && ratio <= MOST_OBLONG ? { numerator, denominator } : undefined;
}

/** Any other kind of file has none. */
export function quickTimeLabels(path: string): Labels {
  const file = openSync(path, 'r');
  try {
    const { size } = fstatSync(file);
    const descriptions = [...boxesAt(DESCRIPTIONS, file, 0, size)];
    return {
      colour: colourIn(descriptions),
      pixelAspect: pixelAspectIn(descriptions),
      fieldOrder: FIELD_ORDERS[after(descriptions, 'fiel\x02', 1)?.[0] ?? 0],
      fragmented: !boxesAt(EXTENDS, file, 0, size).next().done,
      lpcm: descriptions.some((bytes) => bytes.toString('latin1', 12, 16) === 'lpcm'),
    };
  } finally {
    closeSync(file);
  }
}
