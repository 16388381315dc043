/**
 * What GStreamer 1.22 misses or gets wrong in an MP4 or QuickTime file, read from the file itself:
 * ISO/IEC 14496-12, and QuickTime's `fiel` extension.
 */
import type { Colour } from '../../jpegxs/signalling.js';
import type { Fraction } from '../../time.js';
import { EXTENDS, SAMPLE_TABLES, withBoxes } from './boxes.js';
import type { Scan } from './description.js';

/** How much of a sample description is read. */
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
  return withBoxes(path, (file) => {
    const descriptions = file
      .find([...SAMPLE_TABLES, 'stsd'])
      .map(({ body, end }) => file.read(body, Math.min(end, body + LONGEST_DESCRIPTION)));
    return {
      colour: colourIn(descriptions),
      pixelAspect: pixelAspectIn(descriptions),
      fieldOrder: FIELD_ORDERS[after(descriptions, 'fiel\x02', 1)?.[0] ?? 0],
      fragmented: file.find(EXTENDS).length > 0,
    };
  });
}
