/** Finds the packets in a stream of bytes that may start, and be cut, anywhere. */
import { u32, u8 } from '../bytes.js';
import { Block, heap } from '../memory/heap.js';
import { hasAdaptation, hasPayload, NULL_PID, PACKET_SIZE, pidOf, SYNC_BYTE } from './packet.js';

/** How many plausible packets in a row make a lock. */
const PROOF = 4;
const CARRY_SIZE = 4 * PROOF * PACKET_SIZE;

/** Packets are checked, then read, in runs short enough to stay in cache between the two. */
const RUN = 128;

export interface PacketSink {
  packets(address: number, count: number): void;
  /** Bytes were skipped, so packets may be missing. */
  syncLost(): void;
}

/**
 * A flat picture can hold 0x47 every 188 bytes too. It gives itself away by repeating the same
 * header, where real packets count on.
 */
export function looksLikePackets(bytes: Uint8Array, start: number, stride = PACKET_SIZE): boolean {
  for (let n = 0, at = start; n < PROOF; n++, at += stride) {
    if (u8(bytes, at) !== SYNC_BYTE || !(hasPayload(bytes, at) || hasAdaptation(bytes, at)))
      return false;
    const counts = hasPayload(bytes, at) && pidOf(bytes, at) !== NULL_PID;
    if (n >= 2 && counts && u32(bytes, at) === u32(bytes, at - 2 * stride)) return false;
  }
  return true;
}

export class PacketSync {
  private readonly carry = Block.allocate(CARRY_SIZE);
  private carried = 0;
  private locked = false;

  constructor(private readonly sink: PacketSink) {}

  /** Whether the next byte has to be a sync byte. */
  get atPacketStart(): boolean {
    return this.locked && this.carried === 0;
  }

  /** `data` must be in the heap. */
  push(data: Uint8Array): void {
    let at = data.byteOffset;
    const end = at + data.length;

    while (at < end) {
      if (this.locked && this.carried === 0 && end - at >= PACKET_SIZE) {
        at = this.scan(at, end);
        continue;
      }
      // What a buffer leaves unfinished waits in the carry for just enough bytes to finish it.
      const room = (this.locked ? PACKET_SIZE : CARRY_SIZE) - this.carried;
      const size = Math.min(room, end - at);
      heap.copyWithin(this.carry.address + this.carried, at, at + size);
      at += size;
      this.carried += size;
      this.drainCarry();
    }
  }

  reset(): void {
    this.carried = 0;
    this.locked = false;
  }

  close(): void {
    this.carry.release();
  }

  private drainCarry(): void {
    const end = this.carry.address + this.carried;
    let at = this.carry.address;
    for (let from = -1; at !== from;) {
      from = at;
      at = this.locked ? this.scan(at, end) : this.hunt(at, end);
    }
    heap.copyWithin(this.carry.address, at, end);
    this.carried = end - at;
  }

  /** Hands on one run of packets. Returns where it stopped. */
  private scan(start: number, end: number): number {
    const most = Math.min(RUN, Math.floor((end - start) / PACKET_SIZE));
    let count = 0;
    while (count < most && heap[start + count * PACKET_SIZE] === SYNC_BYTE) count++;

    const next = start + count * PACKET_SIZE;
    if (next >= end || heap[next] === SYNC_BYTE) {
      if (count > 0) this.sink.packets(start, count);
      return next;
    }

    // The packet before a missing sync byte is the one that was cut.
    if (count > 1) this.sink.packets(start, count - 1);
    this.locked = false;
    this.sink.syncLost();
    return Math.max(start, next - PACKET_SIZE) + 1;
  }

  /** Looks for a lock. Returns the first place that is not ruled out. */
  private hunt(start: number, end: number): number {
    let at = start;
    while (at + PROOF * PACKET_SIZE <= end && !looksLikePackets(heap, at)) at++;
    this.locked = at + PROOF * PACKET_SIZE <= end;
    return this.locked ? this.scan(at, end) : at;
  }
}
