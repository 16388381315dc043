import type { Lane } from '../mpegts/multiplexer.js';
import type { Stream } from '../mpegts/psi.js';
import type { OutgoingFrame } from '../mpegts/video.js';

/** One frame period, once it is opened. */
export interface Period {
  /** Where it starts: on the timeline, and by the input's timestamps. */
  readonly position: number;
  readonly inputTime: number;
  readonly duration: number;
  readonly pts: number;
  /** The audio samples that belong to it. */
  readonly firstSample: number;
  readonly endSample: number;
}

/** What travels beside the video, period by period: audio, or ancillary data. */
export interface SideStream {
  /** Its entries in the PMT. A new array means that they, the lanes or the rate have changed. */
  readonly streams: readonly Stream[];
  readonly lanes: readonly Lane[];
  /** Paces its lanes for this frame period, and returns the packets a second to set aside. */
  packetRate(period: number): number;

  /** The position of the earliest input that it holds; Infinity if it holds none. */
  readonly earliest: number;
  /** Whether it has anything left to send. */
  readonly busy: boolean;

  /** How long stored input may stall before the rest goes on without it. */
  readonly patience: number;
  /** Whether the input for the next period has come, or is not worth waiting for. */
  isReady(): boolean;
  /** Stop waiting for the inputs that are not ready, until they deliver again. */
  giveUp(): void;

  open(period: Period): void;
  /** The PTSs skip this period, which has no place on the timeline. */
  bridge?(period: Period): void;
  /** A frame goes out, in this period. */
  accompany?(frame: OutgoingFrame, period: Period): void;
  /** Queues what has become ready for the opened periods. The multiplexer has reached `position`. */
  feed(position: number): void;
  /** Forgets the opened periods. */
  reset(): void;
}
