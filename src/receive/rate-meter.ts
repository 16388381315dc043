import { SECOND } from '../time.js';

/** Bits a second, over the last whole second. */
export class RateMeter {
  rate = 0;
  private bytes = 0;
  private since: number | undefined;

  add(bytes: number): void {
    this.bytes += bytes;
  }

  update(now: number): void {
    this.since ??= now;
    if (now - this.since < SECOND) return;
    this.rate = Math.round((8 * this.bytes * SECOND) / (now - this.since));
    this.bytes = 0;
    this.since = now;
  }
}
