/** Runs: datagrams of one size that lie back to back, and come to an element as one buffer. */
import { view, type Holder } from '../memory/heap.js';
import type { Meta } from './metas.js';
import type { InputBuffer, Processor, Run } from './processor.js';

/** What is left of a run. As a buffer, it is the first datagram of that. */
class Rest implements Run, InputBuffer {
  address: number;
  time: number | undefined;
  readonly duration: number | undefined;
  flags: number;
  readonly metas: readonly Meta[];
  readonly end: number;

  constructor(
    private readonly whole: InputBuffer,
    readonly stride: number,
  ) {
    const { data, duration } = whole;
    this.address = data.byteOffset;
    this.end = data.byteOffset + data.length;
    this.time = whole.time;
    this.duration = duration && duration / Math.ceil(data.length / stride);
    this.flags = whole.flags;
    this.metas = whole.metas;
  }

  get count(): number {
    return Math.floor((this.end - this.address) / this.stride);
  }

  get data(): Uint8Array {
    return view(this.address, Math.min(this.stride, this.end - this.address));
  }

  keep(): Holder {
    return this.whole.keep();
  }

  skip(count: number): void {
    this.address += count * this.stride;
    if (this.time !== undefined) this.time += count * (this.duration ?? 0);
    this.flags = 0;
  }
}

/** Gives a processor a buffer; with a `stride`, the datagrams in it. */
export function deliver(
  processor: Processor,
  pad: string,
  buffer: InputBuffer,
  stride: number,
): void {
  if (stride === 0) {
    processor.buffer(pad, buffer);
    return;
  }
  for (const rest = new Rest(buffer, stride); rest.address < rest.end;) {
    const taken = processor.run?.(pad, rest) ?? 0;
    if (taken === 0) processor.buffer(pad, rest);
    rest.skip(taken || 1);
  }
}
