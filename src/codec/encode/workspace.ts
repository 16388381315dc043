/** Deals out the rows that one thread works in, from a piece of the heap that starts as zeros. */

/** What a step may read or spoil before a row and after it. */
const MARGIN = 64;

export class Workspace {
  /** The bytes dealt out so far. */
  size = MARGIN;

  /** A cache line for what a step gives back. */
  readonly results: number;

  constructor(private readonly address: number) {
    this.results = this.take(MARGIN);
  }

  /** A row that starts on a cache line. */
  take(bytes: number): number {
    const row = this.address + this.size;
    this.size += MARGIN * Math.ceil(bytes / MARGIN) + MARGIN;
    return row;
  }

  /** The last few rows of a picture or band. `count` is a power of two. */
  ring(count: number, bytes: number): Ring {
    const first = this.take(bytes);
    for (let row = 1; row < count; row++) this.take(bytes);
    return new Ring(first, (this.address + this.size - first) / count, count - 1);
  }
}

export class Ring {
  constructor(
    private readonly first: number,
    private readonly stride: number,
    private readonly mask: number,
  ) {}

  /** The address of row `y`. */
  at(y: number): number {
    return this.first + (y & this.mask) * this.stride;
  }
}
