/** The input's frames, of which each moment of the output shows one. */
import type { Meta } from '../host/metas.js';
import type { InputBuffer } from '../host/processor.js';
import type { Structure } from '../host/structure.js';
import type { Holder } from '../memory/heap.js';

export interface Frame {
  readonly time: number;
  readonly caps: Structure;
  readonly data: Uint8Array;
  readonly holder: Holder;
  readonly flags: number;
  readonly metas: readonly Meta[];
}

export class Frames {
  private readonly queue: Frame[] = [];

  /** When the newest starts. */
  get latest(): number {
    return this.queue.at(-1)?.time ?? -Infinity;
  }

  get length(): number {
    return this.queue.length;
  }

  add(buffer: InputBuffer, time: number, caps: Structure): void {
    const { data, flags, metas } = buffer;
    this.queue.push({ time, caps, data, flags, metas, holder: buffer.keep() });
  }

  /** The last that starts by this time, or else the first. */
  at(time: number): Frame | undefined {
    return this.queue.findLast((frame) => frame.time <= time) ?? this.queue[0];
  }

  /** Lets go of those that no moment from this time on will show. */
  dropBefore(time: number): void {
    while ((this.queue[1]?.time ?? Infinity) <= time) this.queue.shift()?.holder.release();
  }

  clear(): void {
    for (const { holder } of this.queue.splice(0)) holder.release();
  }
}
