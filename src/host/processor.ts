/**
 * What an element's logic sees. A processor does no I/O and reads no clock: buffers, events and
 * the time go in, and buffers, events, messages and "wake me at" come out. So the same class runs
 * in a pipeline, in a plain program, and through a simulated day.
 */
import type { Holder } from '../memory/heap.js';
import type { Meta } from './metas.js';
import type { Structure } from './structure.js';

/** GstBufferFlags and GstVideoBufferFlags. */
export const BufferFlag = {
  discont: 1 << 6,
  corrupted: 1 << 8,
  marker: 1 << 9,
  gap: 1 << 11,
  interlaced: 1 << 20,
  topFieldFirst: 1 << 21,
} as const;

export interface InputBuffer {
  /** In the heap, not to be changed, and valid only during the call unless kept. */
  readonly data: Uint8Array;
  /** Running time; with `timing: 'machine'`, the same moment as `Host.now` counts it. */
  readonly time: number | undefined;
  readonly duration: number | undefined;
  readonly flags: number;
  readonly metas: readonly Meta[];
  /** Keeps the bytes valid until the result is released. Keep `data` with it, not this object. */
  keep(): Holder;
}

/** Datagrams of `stride` bytes, back to back in the heap. They are valid during the call. */
export interface Run {
  readonly address: number;
  readonly stride: number;
  readonly count: number;
  /** When the first came, and how far apart they did. */
  readonly time: number | undefined;
  readonly duration: number | undefined;
}

export interface OutputBuffer {
  readonly data: Uint8Array;
  /** The block or kept input that `data` lies in, which spares a copy. It must not change. */
  readonly block?: Holder | undefined;
  /** Makes this a list of buffers of `stride` bytes, one every `duration`. */
  readonly stride?: number | undefined;
  readonly time?: number | undefined;
  readonly duration?: number | undefined;
  readonly flags?: number | undefined;
  readonly metas?: readonly Meta[] | undefined;
}

export interface PadOptions {
  /** What the pad will likely give, for the application to link by. */
  readonly caps?: Structure | undefined;
  readonly sparse?: boolean;
}

export type LogLevel = 'info' | 'debug' | 'log';

/** A processor's way out. */
export interface Host {
  readonly live: boolean;
  /** Whether the element is in the PLAYING state. */
  readonly playing: boolean;
  /**
   * When live, the running time, unless the definition's `timing` says otherwise. When not, it
   * counts only the time spent waiting for input.
   */
  readonly now: number;
  /** How long after its time a live buffer may arrive. */
  readonly upstreamLatency: number;
  /** What the pipeline's clock reads at running time 0. */
  readonly baseTime: number;
  /** Whether running time is read from the clock that `setClockRate` steers. */
  readonly ownClock: boolean;
  /** The size in bytes of the first sink pad's input, if `readFrom` can move about in it. */
  readonly inputSize: number | undefined;

  /** The running time of a moment that `now` or an input buffer gives. */
  runningTime(time: number): number;

  /** Starts a stream on a source pad, which appears if it is not always there. */
  open(pad: string, options?: PadOptions): void;
  noMorePads(): void;
  /** The caps that downstream would like best, unless it takes any. Ranges come as arrays. */
  preferredBy(pad: string): Structure | undefined;
  /** Sets the first of these caps that downstream takes, or throws a Refusal. */
  negotiate(pad: string, offer: readonly Structure[]): Structure;
  push(pad: string, buffer: OutputBuffer): void;
  gap(pad: string, time: number, duration: number): void;
  /** Lets what has been pushed leave now, while the processor works on. */
  handOn(): void;
  /** Ends all streams. */
  end(): void;

  /** Asks for `advance` to be called again by then. Each call of `advance` must ask anew. */
  wakeAt(time: number): void;
  /** Lets live input gather for this long between batches: less CPU for more delay. */
  gatherFor(duration: number): void;
  setLatency(latency: number): void;
  setClockRate(rate: number): void;

  /** Answers for the input's duration from now on, and has seeks by time come to `seek`. */
  setDuration(duration: number): void;
  /** Bytes of the first sink pad's input, if that is a local file: fewer at its end. Not in the heap. */
  peek(offset: number, size: number): Uint8Array | undefined;
  /** The next buffer will start at this byte of the input, even if that has ended. */
  readFrom(offset: number): void;
  /** Once all inputs have ended, has them start again. Downstream sees nothing of it. */
  rewind(): void;

  /** Posts an element message. */
  post(message: Structure): void;
  /** Posts a warning, once for each cause. */
  warn(cause: string, text: string): void;
  /** Writes to the element's GST_DEBUG category. */
  log(level: LogLevel, text: string): void;
}

/** An element's logic. To fail the element with a message for the user, throw a Refusal. */
export interface Processor<Stats = object> {
  padAdded?(pad: string): void;
  padRemoved?(pad: string): void;
  caps?(pad: string, caps: Structure): void;
  buffer(pad: string, buffer: InputBuffer): void;
  /**
   * A fast way in. Returns how many it took from the front; with 0, one goes to `buffer`. Given
   * this, the host also makes runs of small buffers that come close together.
   */
  run?(pad: string, run: Run): number;
  gap?(pad: string, time: number, duration: number): void;
  /** Drop what came from this pad; if `whole`, downstream was flushed too. */
  flush?(pad: string, whole: boolean): void;
  end(pad: string): void;
  /**
   * Downstream has been flushed, and wants the stream from `start` until `stop`, still stamped as
   * it would be had it played from its beginning. Call `readFrom` before returning.
   */
  seek?(start: number, stop: number | undefined): void;
  /** Downstream of this source pad would like to negotiate again. */
  reconfigure?(pad: string): void;

  /** Called after each batch of input, and when woken. */
  advance?(): void;
  /** Return false to hold this pad's upstream back. */
  wants?(pad: string): boolean;
  stats?(): Stats;
  /** Releases the blocks it holds. A worker just exits instead. */
  close?(): void;
}
