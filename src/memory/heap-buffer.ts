import { Block, heap, view } from './heap.js';

/** Bytes that grow at the end, in one piece of the heap. It grows by what comes, not by a claim. */
export class HeapBuffer {
  block: Block;
  length = 0;

  constructor(capacity: number) {
    this.block = Block.allocate(capacity);
  }

  /** Valid until the buffer next grows, unless its block is retained. */
  get bytes(): Uint8Array {
    return view(this.block.address, this.length);
  }

  /** Adds room for `size` bytes, and returns their address. */
  extend(size: number): number {
    const { block, length } = this;
    if (length + size > block.size) {
      this.block = Block.allocate(Math.max(length + size, Math.ceil(1.5 * block.size)));
      heap.copyWithin(this.block.address, block.address, block.address + length);
      block.release();
    }
    this.length += size;
    return this.block.address + length;
  }

  append(bytes: Uint8Array): void {
    heap.set(bytes, this.extend(bytes.length));
  }

  remove(start: number, end: number): void {
    this.bytes.copyWithin(start, end);
    this.length -= end - start;
  }

  release(): void {
    this.block.release();
  }
}
