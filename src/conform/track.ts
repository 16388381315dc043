/** One input of the conformer, during one pass through the file. Times are the file's. */
import { SECOND } from '../time.js';

/** Timestamps that go further back or ahead than this show where two files were joined. */
const JOIN_BACK = SECOND / 2;
const JOIN_AHEAD = 60 * SECOND;

export class Track {
  /** When its first buffer starts. */
  start: number | undefined;
  /** When its last buffer ends. */
  end = -Infinity;
  /** Nothing more will come for before this time. */
  reached = -Infinity;
  ended = false;
  /** It kept the others waiting, and is not waited for until it gives something. */
  absent = false;

  private joinsPassed = 0;
  private offset = 0;

  /** @param joins What to add to the timestamps after each join. All tracks share it, and so stay in sync. */
  constructor(private readonly joins: number[]) {}

  /** Whether the frame that ends at this time must wait for this track. */
  holdsUp(time: number): boolean {
    return !this.ended && !this.absent && this.reached < time;
  }

  /** Notes a buffer, and returns its time with the joins closed. */
  place(timestamp: number | undefined, duration: number): number {
    const { joins, end } = this;
    let time = timestamp === undefined ? Math.max(end, 0) : timestamp + this.shift;
    if (this.start !== undefined && (time < end - JOIN_BACK || time > this.reached + JOIN_AHEAD)) {
      const before = this.shift;
      joins[this.joinsPassed] ??= before - this.offset + end - time;
      this.joinsPassed++;
      time += this.shift - before;
    }
    this.start ??= time;
    this.end = Math.max(end, time + duration);
    this.reached = this.end;
    this.absent = false;
    return time;
  }

  /** Moves all its timestamps, so that this one stands for that time. */
  align(timestamp: number, time: number): void {
    this.offset = time - timestamp;
  }

  /** Notes that there is nothing until this time. */
  skipTo(timestamp: number): void {
    this.reached = Math.max(this.reached, timestamp + this.shift);
  }

  private get shift(): number {
    return this.offset + (this.joins[this.joinsPassed - 1] ?? 0);
  }
}
