/** Where on one count of samples the packets of several audio PIDs belong. */
import { SAMPLE_DURATION, SAMPLE_RATE } from '../st302/payload.js';
import { SampleQueue } from '../st302/sample-queue.js';

/** In samples. Without loss, a PTS this far off is the sender's rounding: ST 302 allows ±2 ms. */
const JITTER = 0.0045 * SAMPLE_RATE;

/** A longer hole is a discontinuity, and is not filled. */
const LONGEST_HOLE = 30 * SAMPLE_RATE;

/** One PID. */
export class AudioSource {
  readonly samples = new SampleQueue();
  channels = 0;
  /** Not worth waiting for, until it delivers again. */
  stalled = false;
  /** The PMT no longer lists it. Its channels keep their place, and are silent. */
  withdrawn = false;

  /** The mean distance from its PTSs to their samples' positions, and over how many packets. */
  bias = 0;
  packets = 0;
  /** Where its last packet began. */
  start = NaN;

  restart(): void {
    this.samples.clear();
    this.bias = this.packets = 0;
    this.start = NaN;
  }
}

export class AudioTimeline {
  /** The time of position 0. */
  private origin: number | undefined;

  timeOf(position: number): number {
    return (this.origin ?? 0) + position * SAMPLE_DURATION;
  }

  positionOf(time: number): number {
    return Math.round((time - (this.origin ?? 0)) / SAMPLE_DURATION);
  }

  restart(): void {
    this.origin = undefined;
  }

  /** Undefined if the time jumps, and the timeline has to start again. */
  place(
    source: AudioSource,
    all: readonly AudioSource[],
    time: number | undefined,
    afterLoss: boolean,
  ): number | undefined {
    const { end } = source.samples;
    if (time === undefined) return Math.max(end, 0);
    this.origin ??= time;

    const exact = (time - this.origin) / SAMPLE_DURATION - source.bias;
    const step = exact - end;
    if (end > -Infinity && (step < -JITTER || step > LONGEST_HOLE)) return undefined;

    if (step > (afterLoss ? 1.5 : JITTER)) {
      // Packets with the same PTS start on the same sample, however the rounding falls.
      const edges = all.flatMap(({ start, samples }) => [start, samples.end]);
      return edges.find((edge) => Math.abs(edge - exact) < 1.5) ?? Math.round(exact);
    }

    source.bias += step / Math.min(++source.packets + 1, 20);
    if (Math.abs(source.bias) > 1 && source === all.find(({ stalled }) => !stalled))
      this.follow(source.bias, all);
    return end;
  }

  /** A sender's samples may drift against its PTSs. Timestamps follow; samples stay as they are. */
  private follow(drift: number, all: readonly AudioSource[]): void {
    this.origin = (this.origin ?? 0) + drift * SAMPLE_DURATION;
    for (const source of all) source.bias -= drift;
  }
}
