/**
 * The transport packet: ITU-T H.222.0, 2.4.3.2 and 2.4.3.4.
 *
 *     byte 0   sync_byte = 0x47
 *          1   transport_error_indicator, payload_unit_start_indicator, priority, PID (5 bits)
 *          2   PID (8 bits)
 *          3   scrambling (2), adaptation_field_control (2), continuity_counter (4)
 *          4   adaptation_field_length, if there is one
 *          5   discontinuity_indicator (0x80), PCR_flag (0x10)
 *          6   PCR: base (33), reserved (6), extension (9)
 */
import { setU16, setU32, u16, u32, u8 } from '../bytes.js';
import { heap } from '../memory/heap.js';
import { SECOND, wrap } from '../time.js';

export const PACKET_SIZE = 188;
export const PAYLOAD_SIZE = 184;
export const SYNC_BYTE = 0x47;
export const PAT_PID = 0;
export const NULL_PID = 0x1fff;

/** Nanoseconds in a tick of the 90 kHz and of the 27 MHz clock. */
export const PTS_TICK = SECOND / 90_000;
export const PCR_TICK = SECOND / 27_000_000;
export const PTS_RANGE = 2 ** 33;
export const PCR_RANGE = PTS_RANGE * 300;

const HAS_ADAPTATION = 0x20;
const HAS_PAYLOAD = 0x10;

export function hasTransportError(bytes: Uint8Array, at: number): boolean {
  return (u8(bytes, at + 1) & 0x80) !== 0;
}

export function isUnitStart(bytes: Uint8Array, at: number): boolean {
  return (u8(bytes, at + 1) & 0x40) !== 0;
}

export function pidOf(bytes: Uint8Array, at: number): number {
  return u16(bytes, at + 1) & 0x1fff;
}

export function isScrambled(bytes: Uint8Array, at: number): boolean {
  return (u8(bytes, at + 3) & 0xc0) !== 0;
}

export function hasAdaptation(bytes: Uint8Array, at: number): boolean {
  return (u8(bytes, at + 3) & HAS_ADAPTATION) !== 0;
}

export function hasPayload(bytes: Uint8Array, at: number): boolean {
  return (u8(bytes, at + 3) & HAS_PAYLOAD) !== 0;
}

export function counterOf(bytes: Uint8Array, at: number): number {
  return u8(bytes, at + 3) & 15;
}

function adaptationFlags(bytes: Uint8Array, at: number): number {
  return hasAdaptation(bytes, at) && u8(bytes, at + 4) > 0 ? u8(bytes, at + 5) : 0;
}

export function isDiscontinuity(bytes: Uint8Array, at: number): boolean {
  return (adaptationFlags(bytes, at) & 0x80) !== 0;
}

/** In 27 MHz ticks. */
export function pcrOf(bytes: Uint8Array, at: number): number | undefined {
  if (!(adaptationFlags(bytes, at) & 0x10) || u8(bytes, at + 4) < 7) return undefined;
  const base = u32(bytes, at + 6) * 2 + (u8(bytes, at + 10) >> 7);
  return base * 300 + (u16(bytes, at + 10) & 0x1ff);
}

export function payloadOf(bytes: Uint8Array, at: number): Uint8Array {
  const end = at + PACKET_SIZE;
  if (!hasPayload(bytes, at)) return bytes.subarray(end, end);
  return bytes.subarray(hasAdaptation(bytes, at) ? at + 5 + u8(bytes, at + 4) : at + 4, end);
}

/** The payloads of a run of packets in the heap. */
export function payloadsOf(address: number, count: number): Uint8Array[] {
  return Array.from({ length: count }, (_, n) => payloadOf(heap, address + n * PACKET_SIZE));
}

/** One PID's packets, on their way out. */
export class PidWriter {
  /** The next packet's continuity_counter. */
  counter = 0;

  constructor(readonly pid: number) {}

  /** Accounts for packets that a kernel wrote. */
  advance(count: number): void {
    this.counter = (this.counter + count) & 15;
  }

  /** Writes a packet with this payload. One that is short is stuffed by an adaptation field. */
  write(bytes: Uint8Array, at: number, payload: Uint8Array, unitStart: boolean): void {
    const stuffing = PAYLOAD_SIZE - payload.length;
    const control = HAS_PAYLOAD | (stuffing > 0 ? HAS_ADAPTATION : 0);
    this.writeHeader(bytes, at, unitStart, control | this.counter, stuffing);
    bytes.set(payload, at + 4 + stuffing);
    this.advance(1);
  }

  /** Writes a packet that is only a PCR. Having no payload, it repeats the last counter. */
  writePcr(bytes: Uint8Array, at: number, time: number, discontinuity: boolean): void {
    const pcr = wrap(Math.round(time / PCR_TICK), PCR_RANGE);
    const base = Math.floor(pcr / 300);
    this.writeHeader(bytes, at, false, HAS_ADAPTATION | ((this.counter - 1) & 15), PAYLOAD_SIZE);
    bytes[at + 5] = discontinuity ? 0x90 : 0x10;
    setU32(bytes, at + 6, Math.floor(base / 2));
    setU16(bytes, at + 10, ((base % 2) << 15) | 0x7e00 | (pcr % 300));
  }

  private writeHeader(
    bytes: Uint8Array,
    at: number,
    unitStart: boolean,
    control: number,
    stuffing: number,
  ): void {
    bytes[at] = SYNC_BYTE;
    setU16(bytes, at + 1, (unitStart ? 0x4000 : 0) | this.pid);
    bytes[at + 3] = control;
    if (stuffing > 0) bytes[at + 4] = stuffing - 1;
    if (stuffing > 1) bytes.fill(0xff, at + 6, at + 4 + stuffing)[at + 5] = 0;
  }
}
