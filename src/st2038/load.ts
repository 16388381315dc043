/** How much ancillary data a receiver must take: TR-07 section 9.3.2, Table 4. */
import { SECOND } from '../time.js';
import { wordsIn, type AncPacket } from './packet.js';

export const MAX_WORD_RATE = 104_800;

/** The scan of the table reads 12,500,000, probably for 2,500,000. The lower suits both. */
export const MAX_BIT_RATE = 2_500_000;

/** A bucket that leaks at the word rate, and holds two frames' worth. */
export class AncLoad {
  private level = 0;
  private time = -Infinity;

  /** Returns whether these packets stay within the limit. Those that do not are not counted in. */
  add(packets: readonly AncPacket[], time: number, framePeriod: number): boolean {
    const perNanosecond = MAX_WORD_RATE / SECOND;
    this.level = Math.max(0, this.level - Math.max(0, time - this.time) * perNanosecond);
    this.time = time;

    const level = packets.reduce((words, packet) => words + wordsIn(packet), this.level);
    if (level > 2 * framePeriod * perNanosecond) return false;
    this.level = level;
    return true;
  }
}
