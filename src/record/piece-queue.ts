/** The buffers of one of the recorder's pads, while they wait for those of the other. */
import type { Structure } from '../host/structure.js';
import type { Holder } from '../memory/heap.js';
import type { Piece } from './piece.js';

export class PieceQueue {
  /** A pad that is `stalled` was waited for in vain, and is not waited for until it delivers. */
  state: 'absent' | 'flowing' | 'stalled' | 'ended' = 'absent';
  caps: Structure | undefined;
  /** The time at which its last buffer or gap ended. */
  reached = 0;

  private readonly entries: { piece: Piece; readonly holder: Holder; readonly since: number }[] =
    [];

  get first(): Piece | undefined {
    return this.entries[0]?.piece;
  }

  /** When the first piece came. */
  get waitingSince(): number {
    return this.entries[0]?.since ?? Infinity;
  }

  /** Whether it may yet bring something for this time. */
  mayBring(time: number): boolean {
    return this.state === 'flowing' && this.reached <= time;
  }

  add(piece: Piece, holder: Holder, now: number): void {
    this.entries.push({ piece, holder, since: now });
    this.skipTo(piece.time + piece.duration);
  }

  skipTo(time: number): void {
    this.reached = time;
    this.resume();
  }

  resume(): void {
    if (this.state === 'stalled') this.state = 'flowing';
  }

  /** Takes the first piece away, or all of it but `rest`. */
  shift(rest?: Piece): void {
    const [entry] = this.entries;
    if (entry && rest) entry.piece = rest;
    else this.entries.shift()?.holder.release();
  }

  clear(): void {
    while (this.first) this.shift();
  }
}
