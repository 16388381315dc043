/** Captions in the two forms that ancillary data has for them: SMPTE ST 334-1 and ST 334-2. */
import { CaptionType, type CaptionMeta } from '../host/metas.js';
import { formatRate, type Fraction } from '../time.js';
import { Kind } from './packet.js';

/** By cdp_frame_rate, from 1. */
const CDP_RATES = ['23.98', '24', '25', '29.97', '30', '50', '59.94', '60'];

/** A caption distribution packet around cc_data triplets, of which it holds up to 31. */
function writeCdp(ccData: readonly number[], rate: Fraction, sequence: number): number[] {
  const count = Math.min(31, Math.floor(ccData.length / 3));
  const counter = [(sequence >> 8) & 0xff, sequence & 0xff];
  const header = [
    0x96,
    0x69,
    13 + 3 * count,
    ((CDP_RATES.indexOf(formatRate(rate)) + 1) << 4) | 15,
    0x43,
    ...counter,
  ];
  const cdp = [...header, 0x72, 0xe0 | count, ...ccData.slice(0, 3 * count), 0x74, ...counter];
  return [...cdp, -cdp.reduce((sum, byte) => sum + byte) & 0xff];
}

/** The kind and bytes of each packet that the meta takes. `sequence` counts the frames. */
export function captionPayloads(
  { type, data }: CaptionMeta,
  rate: Fraction,
  sequence: number,
): [number, readonly number[]][] {
  switch (type) {
    case CaptionType.cea708Cdp:
      return [[Kind.cea708, data]];
    case CaptionType.cea708Raw:
      return [[Kind.cea708, writeCdp(data, rate, sequence)]];
    case CaptionType.cea608S334:
      return [[Kind.cea608, data]];
    case CaptionType.cea608Raw: {
      const fieldOneLine21 = 0x80 | (21 - 9);
      return Array.from({ length: data.length >> 1 }, (_, n) => [
        Kind.cea608,
        [fieldOneLine21, ...data.slice(2 * n, 2 * n + 2)],
      ]);
    }
    default:
      return [];
  }
}
