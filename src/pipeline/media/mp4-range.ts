/**
 * The full_range_flag of an MP4 or QuickTime file: ISO/IEC 14496-12, 12.1.5. GStreamer 1.22 takes
 * it from the wrong byte, and so calls every such file video range.
 */
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';

/** The boxes that lead to the sample descriptions. */
const PATH = ['moov', 'trak', 'mdia', 'minf', 'stbl', 'stsd'];

/** How many boxes are looked at on each level, and how much of a description is read. */
const MOST_BOXES = 64;
const LONGEST_DESCRIPTION = 1 << 16;

function readAt(file: number, position: number, size: number): Buffer {
  const bytes = Buffer.alloc(size);
  readSync(file, bytes, 0, size, position);
  return bytes;
}

function searchBoxes(file: number, start: number, end: number, depth: number): boolean {
  if (depth === PATH.length) {
    const description = readAt(file, start, Math.min(end - start, LONGEST_DESCRIPTION));
    const colour = description.indexOf('colrnclx');
    // Three codes of 16 bits lie between the box's type and the flag.
    return colour >= 0 && (description[colour + 14] ?? 0) >= 0x80;
  }
  for (let at = start, count = 0; at + 8 <= end && count < MOST_BOXES; count++) {
    const header = readAt(file, at, 16);
    const large = header.readUInt32BE() === 1;
    const size = large ? Number(header.readBigUInt64BE(8)) : header.readUInt32BE() || end - at;
    const [body, next] = [at + (large ? 16 : 8), Math.min(at + size, end)];
    if (next < body) break;
    if (header.toString('latin1', 4, 8) === PATH[depth] && searchBoxes(file, body, next, depth + 1))
      return true;
    at = next;
  }
  return false;
}

/** False for any other kind of file. */
export function saysFullRange(path: string): boolean {
  const file = openSync(path, 'r');
  try {
    return searchBoxes(file, 0, fstatSync(file).size, 0);
  } finally {
    closeSync(file);
  }
}
