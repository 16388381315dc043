/**
 * Transport packets in RTP: SMPTE ST 2022-2, on RFC 3550.
 *
 *     byte 0   version = 2 (2), padding (1), extension (1), CSRC count (4)
 *          1   marker (1), payload type (7)
 *          2   sequence number
 *          4   timestamp: the sending time, at 90 kHz
 *          8   SSRC
 */
import { setU16, setU32, u16, u32, u8 } from '../bytes.js';
import { PACKET_SIZE, PTS_TICK, SYNC_BYTE } from '../mpegts/packet.js';

export const RTP_HEADER_SIZE = 12;
export const MP2T = 33;
export const PACKETS_PER_DATAGRAM = 7;
export const PAYLOAD_BYTES = PACKETS_PER_DATAGRAM * PACKET_SIZE;
export const DATAGRAM_SIZE = RTP_HEADER_SIZE + PAYLOAD_BYTES;

export function isRtp(datagram: Uint8Array): boolean {
  return datagram.length >= RTP_HEADER_SIZE && u8(datagram, 0) >> 6 === 2;
}

export function payloadTypeOf(datagram: Uint8Array): number {
  return u8(datagram, 1) & 0x7f;
}

export function sequenceOf(datagram: Uint8Array): number {
  return u16(datagram, 2);
}

export function timestampOf(datagram: Uint8Array, at = 0): number {
  return u32(datagram, at + 4);
}

export function ssrcOf(datagram: Uint8Array): number {
  return u32(datagram, 8);
}

/** After any CSRCs and extension. */
export function payloadStart(datagram: Uint8Array): number {
  const start = RTP_HEADER_SIZE + 4 * (u8(datagram, 0) & 15);
  return u8(datagram, 0) & 0x10 ? start + 4 + 4 * u16(datagram, start + 2) : start;
}

/** How many transport packets the datagram carries: 0 if it is anything but RTP around some. */
export function packetsIn(datagram: Uint8Array): number {
  const start = payloadStart(datagram);
  const padding = u8(datagram, 0) & 0x20 ? u8(datagram, datagram.length - 1) : 0;
  const size = datagram.length - padding - start;
  const fits =
    isRtp(datagram) && size > 0 && size % PACKET_SIZE === 0 && datagram[start] === SYNC_BYTE;
  return fits ? size / PACKET_SIZE : 0;
}

/** Whether it has no padding, extension or CSRCs. */
export function isBare(bytes: Uint8Array, at: number): boolean {
  return bytes[at] === 0x80;
}

/** Whether a datagram of DATAGRAM_SIZE bytes is this one of this stream, with a bare header. */
export function isPlainly(bytes: Uint8Array, at: number, ssrc: number, sequence: number): boolean {
  return (
    isBare(bytes, at) &&
    u16(bytes, at + 2) === (sequence & 0xffff) &&
    u32(bytes, at + 8) === ssrc &&
    bytes[at + RTP_HEADER_SIZE] === SYNC_BYTE
  );
}

/** One stream's headers, on their way out. */
export class RtpWriter {
  constructor(
    private readonly payloadType: number,
    readonly ssrc: number,
    /** The next one. */
    public sequence: number,
  ) {}

  write(bytes: Uint8Array, at: number, time: number): void {
    setU16(bytes, at, 0x8000 | this.payloadType);
    setU16(bytes, at + 2, this.sequence);
    setU32(bytes, at + 4, Math.round(time / PTS_TICK) | 0);
    setU32(bytes, at + 8, this.ssrc);
    this.sequence = (this.sequence + 1) & 0xffff;
  }
}
