/** Where the samples of one QuickTime track lie and how long they last. All have one size. */

export class SampleTable {
  count = 0;
  /** In the track's ticks. */
  duration = 0;

  /** Pairs of a number of samples and the duration of each. */
  readonly durations: number[] = [];
  /** The position of each chunk, which is a row of samples, as a high and a low word. */
  readonly offsets: number[] = [];
  /** For each run of equal chunks: its first chunk from 1, the samples in each, and a 1. */
  readonly chunkRuns: number[] = [];

  private chunk = { samples: 0, end: -1 };

  constructor(readonly sampleSize: number) {}

  add(position: number, count: number, duration: number): void {
    this.addDurations(count, duration);
    this.count += count;

    const { offsets, chunkRuns } = this;
    const continues = position === this.chunk.end;
    if (!continues) offsets.push(Math.floor(position / 2 ** 32), position % 2 ** 32);
    const samples = count + (continues ? this.chunk.samples : 0);
    this.chunk = { samples, end: position + count * this.sampleSize };

    const number = offsets.length / 2;
    if (chunkRuns.at(-3) === number) chunkRuns.length -= 3;
    if (chunkRuns.at(-2) !== samples) chunkRuns.push(number, samples, 1);
  }

  /** Makes the last sample last longer. */
  prolong(more: number): void {
    const [count, duration] = this.durations.splice(-2);
    if (count === undefined || duration === undefined) return;
    this.duration -= count * duration;
    if (count > 1) this.addDurations(count - 1, duration);
    this.addDurations(1, duration + more);
  }

  private addDurations(count: number, duration: number): void {
    const { durations } = this;
    const before = durations.at(-1) === duration ? (durations.splice(-2)[0] ?? 0) : 0;
    durations.push(before + count, duration);
    this.duration += count * duration;
  }
}
