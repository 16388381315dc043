/** Runs of samples at known positions on a timeline, to be read back in other cuts and layouts. */
import { kernels } from '../memory/kernels.js';
import { clamp } from '../time.js';
import type { Pcm } from './payload.js';

/** Neighbouring channels, and where they go. */
export interface Route {
  readonly from: number;
  readonly to: number;
  readonly channels: number;
}

export class SampleQueue {
  /** The position after the last sample added. */
  end = -Infinity;

  private readonly runs: { position: number; pcm: Pcm; read: number; readUpTo: number }[] = [];

  /** The position of the first sample held. */
  get first(): number {
    return this.runs[0]?.position ?? Infinity;
  }

  get empty(): boolean {
    return this.runs.length === 0;
  }

  /** Takes over the block. */
  add(position: number, pcm: Pcm): void {
    this.runs.push({ position, pcm, read: 0, readUpTo: position });
    this.end = position + pcm.count;
  }

  /** Copies what it has of the samples from `position` on. Returns how many that was. */
  copyTo(target: Pcm, position: number, route: Route): number {
    let copied = 0;
    // Where runs overlap, the earlier one wins.
    let next = position;
    for (const run of this.runs) {
      const { position: start, pcm } = run;
      const first = Math.max(start, next);
      const count = Math.min(start + pcm.count, position + target.count) - first;
      if (count <= 0) continue;

      const from = pcm.block.address + 4 * ((first - start) * pcm.channels + route.from);
      const to = target.block.address + 4 * ((first - position) * target.channels + route.to);
      const channels = clamp(pcm.channels - route.from, 0, route.channels);
      kernels.copyColumns(to, 4 * target.channels, from, 4 * pcm.channels, 4 * channels, count);
      copied += count;
      next = first + count;
      if (next > run.readUpTo) run.read += count;
      run.readUpTo = Math.max(run.readUpTo, next);
    }
    return copied;
  }

  /** Forgets the runs that end by `position`. Returns how many of their samples were never read. */
  dropBefore(position: number): number {
    let dropped = 0;
    for (
      let run;
      (run = this.runs[0]) && run.position + run.pcm.count <= position;
      this.runs.shift()
    ) {
      dropped += run.pcm.count - run.read;
      run.pcm.block.release();
    }
    return dropped;
  }

  clear(): void {
    this.dropBefore(Infinity);
    this.end = -Infinity;
  }
}
