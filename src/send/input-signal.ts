/** Whether the source has a signal. A DeckLink input without one goes on giving frames, flagged GAP. */
import { BufferFlag, type Host } from '../host/processor.js';
import { SECOND } from '../time.js';

/** Live input that stays away for this long is lost. */
const TIMEOUT = SECOND;

export class InputSignal {
  private present = false;
  private lastSeen = 0;
  private losses = 0;

  constructor(private readonly host: Host) {}

  /** A buffer has come, with these flags. */
  notice(flags: number): void {
    this.lastSeen = this.host.now;
    this.set(!(flags & BufferFlag.gap));
  }

  /** Call at each advance, while input is expected. */
  watch(): void {
    const { host } = this;
    if (!host.live || !this.present) return;
    if (host.now - this.lastSeen > TIMEOUT) this.set(false);
  }

  stats(): Record<'signal' | 'signal-losses', number> {
    return { signal: Number(this.present), 'signal-losses': this.losses };
  }

  private set(present: boolean): void {
    if (present === this.present) return;
    this.present = present;
    if (!present) this.losses++;
  }
}
