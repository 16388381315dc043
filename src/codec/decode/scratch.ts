import { MARGIN } from './bindings.js';

/** The distance between pieces of this size, for kernels to run past one and before the next. */
export function withMargins(size: number): number {
  return 64 * Math.ceil(size / 64) + 2 * MARGIN;
}

/** Deals out one thread's working memory. Dealing from address 0 first tells how much it needs. */
export class Scratch {
  size = MARGIN;

  constructor(private readonly address: number) {}

  /** The address of `size` bytes, aligned, with the margins that kernels may run into. */
  take(size: number): number {
    const address = this.address + this.size;
    this.size += withMargins(size);
    return address;
  }

  /** For `width` 32-bit values. */
  takeLine(width: number): number {
    return this.take(4 * width);
  }
}
