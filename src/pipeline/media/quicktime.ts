/**
 * What GStreamer 1.22 misses or gets wrong in an MP4 or QuickTime file, read from the file itself:
 * ISO/IEC 14496-12, and QuickTime's `fiel` extension.
 */
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';

import type { Scan } from './description.js';

/** The boxes that lead to the sample descriptions, and to what announces fragments. */
const DESCRIPTIONS = ['moov', 'trak', 'mdia', 'minf', 'stbl', 'stsd'];
const EXTENDS = ['moov', 'mvex'];

/** How many boxes are looked at on each level, and how much of a description is read. */
const MOST_BOXES = 64;
const LONGEST_DESCRIPTION = 1 << 16;

/** By the byte that follows a field count of 2. */
const FIELD_ORDERS: Readonly<Record<number, Scan>> = {
  1: 'top-field-first',
  6: 'bottom-field-first',
  9: 'top-field-first',
  14: 'bottom-field-first',
};

export interface Labels {
  readonly fullRange: boolean;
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

/** The byte that lies this far after the start of the text. */
function byteAfter(description: Buffer, text: string, distance: number): number {
  const at = description.indexOf(text, 0, 'latin1');
  return at < 0 ? 0 : (description[at + distance] ?? 0);
}

/** Any other kind of file has none. */
export function quickTimeLabels(path: string): Labels {
  const file = openSync(path, 'r');
  try {
    const { size } = fstatSync(file);
    const descriptions = [...boxesAt(DESCRIPTIONS, file, 0, size)];
    return {
      // Three codes of 16 bits lie between the box's type and the flag.
      fullRange: descriptions.some((bytes) => byteAfter(bytes, 'colrnclx', 14) >= 0x80),
      fieldOrder: descriptions.map((bytes) => FIELD_ORDERS[byteAfter(bytes, 'fiel\x02', 5)]).find(Boolean),
      fragmented: !boxesAt(EXTENDS, file, 0, size).next().done,
      lpcm: descriptions.some((bytes) => bytes.toString('latin1', 12, 16) === 'lpcm'),
    };
  } finally {
    closeSync(file);
  }
}
