/** The ident's sound: a tone of its own on each channel, quiet between the beeps. */
import { Block, heapWords } from '../memory/heap.js';
import { SAMPLE_RATE } from '../st302/payload.js';

/** In Hz. Channel 1 has twice this, channel 2 three times, and so on. */
const STEP = 200;

/** All the tones repeat after this many samples. */
const CYCLE = SAMPLE_RATE / STEP;

/** In dBFS. */
const QUIET = -36;
const BEEP = -18;

/** One cycle of all channels, as 24 bits at the top of each word. */
function cycleAt(level: number, channels: number): Int32Array {
  const peak = 2 ** 23 * 10 ** (level / 20);
  return Int32Array.from({ length: CYCLE * channels }, (_, n) => {
    const turns = (((n % channels) + 2) * Math.floor(n / channels)) / CYCLE;
    return Math.round(peak * Math.sin(2 * Math.PI * turns)) << 8;
  });
}

export class Tones {
  private readonly quiet: Int32Array;
  private readonly beep: Int32Array;

  constructor(readonly channels: number) {
    this.quiet = cycleAt(QUIET, channels);
    this.beep = cycleAt(BEEP, channels);
  }

  /** `count` samples of each channel, from sample `position` on. */
  make(position: number, count: number, beeping: boolean): Block {
    const { channels } = this;
    const cycle = beeping ? this.beep : this.quiet;
    const block = Block.allocate(4 * channels * count);
    for (let done = 0; done < count;) {
      const phase = (position + done) % CYCLE;
      const run = Math.min(CYCLE - phase, count - done);
      const samples = cycle.subarray(phase * channels, (phase + run) * channels);
      heapWords.set(samples, block.address / 4 + done * channels);
      done += run;
    }
    return block;
  }
}
