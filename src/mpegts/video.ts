/** What a video mapping gives the shared sender and receiver. Only this differs between the two. */
import type { Meta } from '../host/metas.js';
import type { InputBuffer } from '../host/processor.js';
import type { Structure } from '../host/structure.js';
import type { Block } from '../memory/heap.js';
import type { Fraction } from '../time.js';
import type { StreamReader } from './demultiplexer.js';
import type { VideoPackets } from './multiplexer.js';
import type { StreamInfo } from './psi.js';

/** A video format, as far as the multiplex cares. Frames of one format share one of these. */
export interface VideoService extends StreamInfo {
  readonly rate: Fraction;
  /** The most that a frame takes. */
  readonly packetsPerFrame: number;
  /** Of the active picture. */
  readonly height: number;
  readonly interlaced: boolean;
}

export interface OutgoingFrame extends VideoPackets {
  readonly service: VideoService;
  readonly time: number | undefined;
  readonly metas: readonly Meta[];
  /** False while parts of it are still to arrive. */
  readonly complete: boolean;
  /** Comes before the first `write`. Once the frame is complete, it may be sent again. */
  begin(pts: number): void;
  release(): void;
}

/** Turns the `video` pad's buffers into frames, which it passes to the function it was made with. */
export interface VideoPayloader<Stats> {
  caps(caps: Structure): void;
  buffer(buffer: InputBuffer): void;
  /** Nothing more will come for the frame in progress. */
  interrupt?(): void;
  end?(): void;
  stats(): Stats;
}

export interface IncomingPicture {
  readonly block: Block;
  readonly data: Uint8Array;
  /** From `PictureSink.timeOf`. */
  readonly time: number | undefined;
  readonly flags: number;
  readonly metas?: readonly Meta[];
  /** Frames that never came, before this one. */
  readonly missed?: number;
  /** It is an earlier frame, in place of one that was damaged. */
  readonly repeated?: boolean;
}

/** What is given in place of a frame. */
export type StandIn = Pick<IncomingPicture, 'block' | 'data' | 'flags'>;

/** A received video format. */
export interface PictureFormat {
  /** The caps that it can be given in, best first. */
  readonly offer: readonly Structure[];
  readonly rate: Fraction | undefined;
  readonly height: number;
  readonly interlaced: boolean;
  /** As in "1920x1080p59.94". */
  readonly name: string;
}

/** Where a depayloader's frames go. */
export interface PictureSink {
  /** As last negotiated. */
  readonly caps: Structure | undefined;
  /** Places a PTS on the program's timeline, which neither wraps nor jumps. */
  timeOf(pts: number): number;
  /** Call before each frame: returns the caps that it must have. */
  negotiate(format: PictureFormat): Structure;
  /** A whole frame, or its last part. */
  frame(picture: IncomingPicture): void;
  /** An earlier part of a frame. */
  part(picture: IncomingPicture): void;
  /** Packets were lost, so a gap before the next frame is not the sender's doing. */
  noteLoss(): void;
  /** A frame was lost, or too damaged to give. */
  lost(): void;
  /** The video cannot be read, for this reason. */
  complain(cause: string, text: string): void;
}

export interface VideoDepayloader<Stats> extends StreamReader {
  /** Takes the stream's entry in a new PMT. Returns the caps to expect, if the entry says. */
  describe(stream: StreamInfo): Structure | undefined;
  /** What to give in place of a frame that never came, if anything. */
  standIn?(): StandIn | undefined;
  /** Gives the frame in progress as it is, if `deliver`, and forgets it. */
  interrupt(deliver: boolean): void;
  stats(): Stats;
  close(): void;
}

export function nameFormat(
  width: number,
  height: number,
  interlaced: boolean,
  rate: string,
): string {
  return `${width}x${height}${interlaced ? 'i' : 'p'}${rate}`;
}
