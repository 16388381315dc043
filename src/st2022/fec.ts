/**
 * The FEC packet of SMPTE ST 2022-1. It protects SNBase + i × offset, for i below NA.
 *
 *     byte  0   RTP header, whose P, X, CC and M are the XOR of the media's
 *          12   SNBase (16), length recovery (16)
 *          16   E = 1, PT recovery (7), mask = 0 (24)
 *          20   TS recovery (32)
 *          24   N, D (0 column, 1 row), type (3), index (3); offset (8), NA (8), SNBase ext (8)
 *          28   the XOR of what follows the media's RTP headers
 */
import { setU16, setU32, u16, u32, u8 } from '../bytes.js';
import { heap } from '../memory/heap.js';
import { isRtp, RTP_HEADER_SIZE } from './rtp.js';

export const FEC_HEADER_SIZE = 16;
export const FEC_PAYLOAD_TYPE = 96;

export interface FecHeader {
  /** The low 16 bits of the first sequence number that it protects. */
  readonly base: number;
  readonly offset: number;
  readonly count: number;
}

export function readFecHeader(packet: Uint8Array): FecHeader | undefined {
  const header = { base: u16(packet, 12), offset: u8(packet, 25), count: u8(packet, 26) };
  const isXor = (u8(packet, 24) & 0x38) === 0;
  const whole = isRtp(packet) && packet.length > RTP_HEADER_SIZE + FEC_HEADER_SIZE;
  return whole && isXor && header.offset > 0 && header.count > 0 ? header : undefined;
}

/**
 * A parity is the XOR of whole datagrams, RTP headers and all, with the XOR of their payloads'
 * lengths beside it. 16 bytes into an FEC packet, its payload is where the packet's belongs.
 *
 * This turns the parity's header there into the FEC header. The packet's own RTP header is written.
 */
export function finishFecPacket(
  packet: number,
  { base, offset, count }: FecHeader,
  lengths: number,
  isRow: boolean,
): void {
  const parity = packet + FEC_HEADER_SIZE;
  const [flags, type, timestamp] = [u8(heap, parity), u8(heap, parity + 1), u32(heap, parity + 4)];
  heap[packet] = 0x80 | (flags & 0x3f);
  heap[packet + 1] = (type & 0x80) | FEC_PAYLOAD_TYPE;
  setU16(heap, packet + 12, base);
  setU16(heap, packet + 14, lengths);
  setU32(heap, packet + 16, (0x80 | type) << 24);
  setU32(heap, packet + 20, timestamp);
  setU32(heap, packet + 24, (isRow ? 0x40 << 24 : 0) | (offset << 16) | (count << 8));
}

/** The reverse: writes an FEC packet's parity to `parity`, and returns the XOR of the lengths. */
export function readParity(packet: Uint8Array, parity: number): number {
  heap.set(packet.subarray(FEC_HEADER_SIZE), parity);
  heap[parity] = u8(packet, 0);
  heap[parity + 1] = (u8(packet, 1) & 0x80) | (u8(packet, 16) & 0x7f);
  return u16(packet, 14);
}
