/**
 * One PID's ST 2038 packets. Some equipment lays PES packets end to end inside transport packets,
 * with no usable payload_unit_start_indicator, so this goes by start code and length alone.
 */
import { u16 } from '../bytes.js';
import type { StreamReader } from '../mpegts/demultiplexer.js';
import { PRIVATE_STREAM_1, readPesHeader, startsPes } from '../mpegts/pes.js';
import { readRecords, type AncPacket } from './packet.js';

const START_CODE = Uint8Array.of(0, 0, 1, PRIVATE_STREAM_1);

export class AncReader implements StreamReader {
  /** PES packets that were cut short or held something other than records. */
  damaged = 0;

  /** Never more than one PES packet and one payload. */
  private pending = Buffer.alloc(0);

  constructor(
    private readonly onPackets: (packets: AncPacket[], pts: number | undefined) => void,
  ) {}

  payload(payload: Uint8Array, unitStart: boolean): void {
    if (unitStart && startsPes(payload)) this.lose();

    let bytes = Buffer.concat([this.pending, payload]);
    for (;;) {
      const start = bytes.indexOf(START_CODE);
      bytes = bytes.subarray(start < 0 ? 1 - START_CODE.length : start);
      const size = 6 + u16(bytes, 4);
      if (start < 0 || bytes.length < Math.max(size, 7)) break;

      // A PES packet of no stated length ends where the next one starts.
      const end = size > 6 ? size : bytes.indexOf(START_CODE, 1);
      if (end < 0 && bytes.length <= 0xffff) break;
      this.read(bytes.subarray(0, Math.max(end, 0)), true);
      bytes = bytes.subarray(Math.max(end, 1));
    }
    this.pending = bytes;
  }

  /** The records before the loss are good, and are given. */
  lose(): void {
    if (startsPes(this.pending)) this.read(this.pending, u16(this.pending, 4) === 0);
    this.reset();
  }

  reset(): void {
    this.pending = Buffer.alloc(0);
  }

  private read(bytes: Uint8Array, complete: boolean): void {
    const pes = readPesHeader(bytes);
    const { packets, whole } = readRecords(bytes.subarray(pes?.size ?? bytes.length));
    if (!pes || !whole || !complete) this.damaged++;
    if (packets.length > 0) this.onPackets(packets, pes?.pts);
  }
}
