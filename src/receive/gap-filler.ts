/** Sends gaps on the pads whose streams were withdrawn, so that nothing downstream waits for them. */
import type { Host } from '../host/processor.js';
import { MILLISECOND } from '../time.js';

const SHORTEST_GAP = 20 * MILLISECOND;

export interface EmptyPad {
  readonly pad: string;
  /** The running time at which its data ended. */
  readonly givenUntil: number;
}

export class GapFiller {
  /** How far each pad has been filled, if that is known. */
  private filled = new Map<string, number | undefined>();

  constructor(private readonly host: Host) {}

  get needed(): boolean {
    return this.filled.size > 0;
  }

  setPads(pads: readonly EmptyPad[]): void {
    this.filled = new Map(
      pads.map(({ pad, givenUntil }) => [pad, this.filled.get(pad) ?? givenUntil]),
    );
  }

  fillTo(time: number): void {
    for (const [pad, start] of this.filled) {
      if (start !== undefined && time - start < SHORTEST_GAP) continue;
      if (start !== undefined) this.host.gap(pad, start, time - start);
      this.filled.set(pad, time);
    }
  }

  /** Running time starts again. */
  restart(): void {
    for (const pad of this.filled.keys()) this.filled.set(pad, undefined);
  }
}
