/**
 * The memory that kernels work in and that a worker shares with its host. It is only address space
 * until touched, and never moves, so a view's `byteOffset` is its address.
 */
import { Refusal } from '../refusal.js';
import { NO_ADDRESS_SPACE } from './address-space.js';
import { END, HEAP, MIB } from './layout.js';

const PAGES = END / 65536;
const ALIGNMENT = 64;

function reserve(): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial: PAGES, maximum: PAGES });
  } catch (cause) {
    throw new Refusal(NO_ADDRESS_SPACE, { cause });
  }
}

export const memory = reserve();

const heapBuffer = memory.buffer;

/** All of the heap, indexed by address. */
export const heap = new Uint8Array(heapBuffer);

/** The same as 32-bit words, indexed by a quarter of the address. */
export const heapWords = new Int32Array(heapBuffer);

export function view(address: number, size: number): Uint8Array {
  return new Uint8Array(heapBuffer, address, size);
}

/** Has the system supply these pages now, and changes no byte of them. */
export function touch(address: number, size: number): void {
  for (let at = address; at < address + size; at += 4096) Atomics.or(heap, at, 0);
}

/** The free spans, by address. First fit keeps reusing the lowest, which are still in cache. */
const free = [{ start: HEAP, end: END }];

/** Keeps bytes in the heap valid until it has been released once more than it was retained. */
export interface Holder {
  retain(): this;
  release(): void;
}

/** A piece of the heap. It is freed when each of its holders has released it. */
export class Block implements Holder {
  private holders = 1;

  private constructor(
    readonly address: number,
    readonly size: number,
    private readonly end: number,
  ) {}

  /** The contents are whatever was there. Kernels may run 32 bytes past the end. */
  static allocate(size: number): Block {
    const room = Math.ceil((size + 32) / ALIGNMENT) * ALIGNMENT;
    const index = free.findIndex((span) => span.end - span.start >= room);
    const span = free[index];
    if (!span)
      throw new RangeError(`No room for ${size} bytes in a heap of ${(END - HEAP) / MIB} MiB`);

    const address = span.start;
    span.start += room;
    if (span.start === span.end) free.splice(index, 1);
    return new Block(address, size, address + room);
  }

  static copyOf(bytes: Uint8Array): Block {
    const block = Block.allocate(bytes.length);
    heap.set(bytes, block.address);
    return block;
  }

  get bytes(): Uint8Array {
    return view(this.address, this.size);
  }

  retain(): this {
    this.holders++;
    return this;
  }

  release(): void {
    if (--this.holders < 0) throw new Error('A block was released twice');
    if (this.holders > 0) return;

    const following = free.findIndex((span) => span.start >= this.end);
    const index = following < 0 ? free.length : following;
    const before = index > 0 ? free[index - 1] : undefined;
    const after = free[index];

    if (before?.end === this.address && after?.start === this.end) {
      before.end = after.end;
      free.splice(index, 1);
    } else if (before?.end === this.address) before.end = this.end;
    else if (after?.start === this.end) after.start = this.address;
    else free.splice(index, 0, { start: this.address, end: this.end });
  }
}

/** The bytes that blocks hold now. */
export function heapInUse(): number {
  return free.reduce((used, span) => used - (span.end - span.start), END - HEAP);
}

/** The address above which no block lies. */
export function heapTop(): number {
  const last = free.at(-1);
  return last?.end === END ? last.start : END;
}
