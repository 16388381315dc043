/** The sender's frames, from their arrival until each has a period of its own. */
import { MIB } from '../memory/layout.js';
import { PACKET_SIZE } from '../mpegts/packet.js';
import type { OutgoingFrame } from '../mpegts/video.js';
import { clamp, periodOf } from '../time.js';
import { MAX_DRIFT } from './timeline/drift.js';
import type { TrackParts } from './timeline/placer.js';
import { LONGEST_GAP } from './timeline/start.js';

/** The most that is held before upstream has to wait, in frames and in bytes on the wire. */
const MOST_FRAMES = 64;
const MOST_BYTES = 256 * MIB;

export interface DueFrame {
  readonly frame: OutgoingFrame;
  readonly arrival: number;
  /** Its period. */
  index: number;
}

export class VideoTrack {
  private due: DueFrame | undefined;
  /** The position up to which periods have their frames. */
  private filledUntil = -Infinity;

  constructor(private readonly parts: TrackParts) {}

  /** Frames that wait for their turn. */
  get backlog(): number {
    return this.parts.timeline.video.waiting.length + (this.due ? 1 : 0);
  }

  get full(): boolean {
    const { backlog } = this;
    const packets = this.parts.timeline.video.waiting[0]?.item.service.packetsPerFrame ?? 0;
    return backlog >= MOST_FRAMES || (backlog > 2 && backlog * packets * PACKET_SIZE >= MOST_BYTES);
  }

  /** Whether one of them has a timestamp like this. */
  holds(matches: (time: number | undefined) => boolean): boolean {
    const { waiting } = this.parts.timeline.video;
    return matches(this.due?.frame.time) || waiting.some(({ item }) => matches(item.time));
  }

  push(frame: OutgoingFrame, discont: boolean): void {
    const queue = this.parts.timeline.video;
    const duration = periodOf(frame.service.rate);
    queue.push({
      item: frame,
      time: queue.trusts(frame.time) ? frame.time : this.guessTime(duration),
      count: 1,
      duration,
      arrival: this.parts.host.now,
      discont: discont || queue.silentUntil > -Infinity,
    });
  }

  /** The next frame to send, once its period is known. Surplus frames are dropped on the way. */
  peek(): DueFrame | undefined {
    const { video, grid } = this.parts.timeline;
    for (let head; !this.due && (head = video.waiting[0]);) {
      const placed = this.parts.placer.place(video, head, Infinity);
      if (typeof placed === 'string') break;

      const { item: frame, index, gap } = placed;
      if (grid.positionOf(index + 0.5) < this.filledUntil) {
        this.parts.corrections.note('frames-surplus', 1);
        frame.release();
        continue;
      }
      if (this.parts.host.live || gap * grid.period <= LONGEST_GAP)
        this.parts.corrections.note('frames-missing', gap);
      this.due = { frame, index, arrival: head.arrival };
    }
    return this.due;
  }

  /** The caller takes over the frame that `peek` gave. */
  take(): void {
    if (this.due) this.filledUntil = this.parts.timeline.grid.positionOf(this.due.index + 1);
    this.due = undefined;
  }

  clear(): void {
    for (const frame of this.parts.timeline.video.clear()) frame.release();
    this.due?.frame.release();
    this.due = undefined;
    this.filledUntil = -Infinity;
  }

  /** A frame without a time follows the last. When live, the clock shows drift and gaps. */
  private guessTime(duration: number): number {
    const { timeline } = this.parts;
    const { endTime } = timeline.video;
    if (!this.parts.host.live) return endTime ?? 0;

    const byClock = timeline.present;
    if (endTime === undefined || byClock - endTime > duration) return byClock;
    return endTime + clamp(byClock - endTime, -MAX_DRIFT * duration, MAX_DRIFT * duration);
  }
}
