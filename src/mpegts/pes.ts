/**
 * The PES packet header: H.222.0, 2.4.3.6.
 *
 *     byte 0   00 00 01, stream_id
 *          4   PES_packet_length: the bytes after this field, or 0 for video
 *          6   '10', …, data_alignment_indicator (0x04)
 *          7   PTS_DTS_flags (2), …, PES_CRC_flag (0x02)
 *          8   PES_header_data_length
 *          9   '0010', PTS (3), '1', PTS (15), '1', PTS (15), '1'
 */
import { setU16, setU32, u16, u32, u8 } from '../bytes.js';
import { wrap } from '../time.js';
import { PTS_RANGE } from './packet.js';

export const PRIVATE_STREAM_1 = 0xbd;

/** With a PTS and nothing else. */
export const PES_HEADER_SIZE = 14;

export interface PesHeader {
  readonly streamId: number;
  /** Of the header. */
  readonly size: number;
  /** Of the whole packet, if it says. */
  readonly packetSize: number | undefined;
  readonly pts: number | undefined;
}

export function startsPes(bytes: Uint8Array, at = 0): boolean {
  return u32(bytes, at) >>> 8 === 1 && u8(bytes, at + 6) >> 6 === 0b10;
}

/** Undefined unless a whole header is there. */
export function readPesHeader(bytes: Uint8Array): PesHeader | undefined {
  const size = 9 + u8(bytes, 8);
  if (!startsPes(bytes) || size > bytes.length) return undefined;

  const length = u16(bytes, 4);
  const hasPts = (u8(bytes, 7) & 0x80) !== 0 && size >= PES_HEADER_SIZE;
  const pts =
    ((u8(bytes, 9) >> 1) & 7) * 2 ** 30 + (u16(bytes, 10) >> 1) * 2 ** 15 + (u16(bytes, 12) >> 1);
  return {
    streamId: u8(bytes, 3),
    size,
    packetSize: length > 0 ? 6 + length : undefined,
    pts: hasPts ? pts : undefined,
  };
}

/** Writes a private_stream_1 header. Without `dataSize` the packet is unbounded. */
export function writePesHeader(
  bytes: Uint8Array,
  ticks: number,
  { dataSize, stuffing = 0 }: { dataSize?: number; stuffing?: number } = {},
): void {
  const pts = wrap(ticks, PTS_RANGE);
  setU32(bytes, 0, 0x100 | PRIVATE_STREAM_1);
  setU16(bytes, 4, dataSize === undefined ? 0 : 8 + stuffing + dataSize);
  setU16(bytes, 6, 0x8480);
  bytes[8] = 5 + stuffing;
  bytes[9] = 0x21 | (Math.floor(pts / 2 ** 30) << 1);
  setU16(bytes, 10, (((pts % 2 ** 30) >> 15) << 1) | 1);
  setU16(bytes, 12, ((pts % 2 ** 15) << 1) | 1);
  bytes.fill(0xff, PES_HEADER_SIZE, PES_HEADER_SIZE + stuffing);
}
