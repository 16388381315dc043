/** The datagrams that a receiver holds, by extended sequence number. */
import { u32 } from '../bytes.js';
import { Block, heap, view } from '../memory/heap.js';

/** Class C's 150 ms at RDD 37 2160p59.94 are 148,000 datagrams. */
export const WINDOW = 1 << 18;

/** How many datagrams may wait behind a hole. The rest of the window is for what FEC needs. */
export const MAX_DEPTH = 200_000;

/** The largest datagram that can wait, or be recovered. Larger ones are only taken in order. */
export const SLOT_SIZE = 1536;

const SLOTS_IN_A_PAGE = 256;

/** Slots of one size. The last freed is the next used, so a steady stream stays in cache. */
export class SlotPool {
  private readonly pages: Block[] = [];
  private readonly free: number[] = [];

  take(): number {
    if (this.free.length === 0) {
      const page = Block.allocate(SLOTS_IN_A_PAGE * SLOT_SIZE);
      this.pages.push(page);
      for (let n = SLOTS_IN_A_PAGE - 1; n >= 0; n--) this.free.push(page.address + n * SLOT_SIZE);
    }
    return this.free.pop() ?? 0;
  }

  give(slot: number): void {
    this.free.push(slot);
  }

  close(): void {
    for (const page of this.pages.splice(0)) page.release();
  }
}

/**
 * Of the timestamp and two words of the payload. That of an XOR of datagrams is the XOR of theirs,
 * so FEC can be checked without going back to their bytes.
 */
export function checkWordOf(address: number): number {
  const header = u32(heap, address + 12);
  const body = u32(heap, address + 160);
  return (
    u32(heap, address + 4) ^ ((header << 11) | (header >>> 21)) ^ ((body << 22) | (body >>> 10))
  );
}

/** An extended sequence number can exceed 32 bits; its low bits are exact all the same. */
function indexOf(sequence: number): number {
  return sequence & (WINDOW - 1);
}

export class Window {
  readonly pool = new SlotPool();

  private readonly sequences = new Float64Array(WINDOW).fill(NaN);
  /** A bit for each way that the datagram has come. It stays when the bytes have gone. */
  private readonly ways = new Uint8Array(WINDOW);
  private readonly slots = new Int32Array(WINDOW);
  private readonly sizes = new Uint16Array(WINDOW);
  private readonly timestamps = new Uint32Array(WINDOW);
  private readonly checkWords = new Int32Array(WINDOW);
  /** When it reached the machine, and when it reached us. */
  private readonly arrivals = new Float64Array(WINDOW);
  private readonly noticed = new Float64Array(WINDOW);

  /**
   * Notes that a datagram came one way. Returns the ways that it had come before, or undefined if
   * another datagram has had this number.
   */
  note(sequence: number, timestamp: number, way: number): number | undefined {
    const index = indexOf(sequence);
    if (this.sequences[index] !== sequence) {
      this.free(index);
      this.sequences[index] = sequence;
      this.timestamps[index] = timestamp;
      this.ways[index] = 0;
    }
    if (this.timestamps[index] !== timestamp) return undefined;
    const before = this.ways[index] ?? 0;
    this.ways[index] = before | way;
    return before;
  }

  /** Keeps a copy of a datagram that has been noted, padded with zeros to a multiple of 16 bytes. */
  store(sequence: number, address: number, size: number, arrival: number, now: number): void {
    if (size > SLOT_SIZE) return;
    const index = indexOf(sequence);
    const slot = (this.slots[index] ||= this.pool.take());
    heap.copyWithin(slot, address, address + size);
    for (let at = size; at % 16 !== 0; at++) heap[slot + at] = 0;
    this.sizes[index] = size;
    this.checkWords[index] = checkWordOf(slot);
    this.arrivals[index] = arrival;
    this.noticed[index] = now;
  }

  has(sequence: number): boolean {
    const index = indexOf(sequence);
    return this.sequences[index] === sequence && this.slots[index] !== 0;
  }

  get(sequence: number): Uint8Array | undefined {
    const index = indexOf(sequence);
    return this.has(sequence) ? view(this.slots[index] ?? 0, this.sizes[index] ?? 0) : undefined;
  }

  /** Of a datagram that it has. */
  addressOf(sequence: number): number {
    return this.slots[indexOf(sequence)] ?? 0;
  }

  sizeOf(sequence: number): number {
    return this.sizes[indexOf(sequence)] ?? 0;
  }

  checkWordOf(sequence: number): number {
    return this.checkWords[indexOf(sequence)] ?? 0;
  }

  arrivalOf(sequence: number): number {
    return this.arrivals[indexOf(sequence)] ?? 0;
  }

  noticedAt(sequence: number): number {
    return this.has(sequence) ? (this.noticed[indexOf(sequence)] ?? 0) : -Infinity;
  }

  /** Lets go of a datagram's bytes. */
  drop(sequence: number): void {
    if (this.sequences[indexOf(sequence)] === sequence) this.free(indexOf(sequence));
  }

  private free(index: number): void {
    const slot = this.slots[index];
    if (slot) this.pool.give(slot);
    this.slots[index] = 0;
  }
}
