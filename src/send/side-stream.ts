import type { Lane } from '../mpegts/multiplexer.js';
import type { Stream } from '../mpegts/psi.js';
import type { OutgoingFrame } from '../mpegts/video.js';
import type { FrameGrid, Period } from './frame-grid.js';

/** What travels beside the video, period by period: audio, or ancillary data. */
export interface SideStream {
  /** Its entries in the PMT. A new array means that they, the lanes or the rate have changed. */
  readonly streams: readonly Stream[];
  readonly lanes: readonly Lane[];
  /** Paces its lanes for this grid, and returns the packets a second to set aside for them. */
  packetRate(grid: FrameGrid): number;

  /** The time of the earliest input that it holds, if it holds any. */
  readonly earliest: number | undefined;
  /** How much later than the grid its timestamps run. Without video, the grid follows this. */
  readonly lag?: number;
  /** Whether it has anything left to send. */
  readonly busy: boolean;

  /** Whether the input for the grid's next period has come, or is not worth waiting for. */
  isReady(grid: FrameGrid): boolean;
  /** Stop waiting for the inputs that are not ready, until they deliver again. */
  giveUp(grid: FrameGrid): void;

  /** A frame has come in. */
  notice?(frame: OutgoingFrame): void;
  open(period: Period): void;
  /** A frame goes out, in this period. */
  accompany?(frame: OutgoingFrame, period: Period): void;
  /** Queues what has become ready for the opened periods. `time` is the multiplexer's. */
  feed(grid: FrameGrid, time: number): void;
  /** Forgets the opened periods. */
  reset(): void;
}
