/** One JPEG XS frame on its way in, which leaves whole, slice by slice, or with holes. */
import type { Meta } from '../host/metas.js';
import { BufferFlag } from '../host/processor.js';
import type { AccessUnit } from '../jpegxs/access-unit.js';
import {
  EOC,
  MAX_CODESTREAM_SIZE,
  SliceWalker,
  type CodestreamHeader,
} from '../jpegxs/codestream.js';
import type { JxesHeader } from '../jpegxs/signalling.js';
import type { PictureFormat, PictureSink } from '../mpegts/video.js';
import { SliceSearch } from './slice-search.js';
import { metasOfTcod } from './timecode.js';

/** A frame with no slices, for which a decoder that conceals repeats its last picture. */
export const NO_SLICES = Uint8Array.of(EOC >> 8, EOC & 0xff);

/** What stays the same from frame to frame. */
export interface StreamFormat {
  readonly header: CodestreamHeader;
  readonly fields: number;
  readonly output: PictureFormat;
}

/** What the headers ahead of a frame's codestreams say. */
export interface FrameStart {
  readonly jxes: JxesHeader | undefined;
  readonly frat: number;
  readonly time: number | undefined;
}

export class IncomingFrame {
  /** Set once the caps are settled. */
  format: StreamFormat | undefined;

  /** Set if the caps ask for slices. */
  private slices: { field: number; walker: SliceWalker } | undefined;
  /** Set once it has a hole, if what is left of it is to be given. */
  private remains: SliceSearch | undefined;
  /** The bytes that have left. */
  private given = 0;

  /** With no `start`, its first packets were lost. */
  constructor(
    private readonly sink: PictureSink,
    readonly unit: AccessUnit,
    readonly start?: FrameStart,
  ) {}

  get hasHoles(): boolean {
    return this.remains !== undefined;
  }

  /** Whether what there is of it has to follow, should it end here. */
  get isUnderWay(): boolean {
    return this.remains ? this.isPlaced : this.given > 0;
  }

  /** Slices whose frame has lost its start could be of either field, until the other one begins. */
  private get isPlaced(): boolean {
    return this.start !== undefined || (this.remains?.isInLastField ?? false);
  }

  adopt(format: StreamFormat): void {
    this.format = format;
    if (this.sink.negotiate(format.output).string('alignment') === 'slice')
      this.slices = { field: 0, walker: new SliceWalker(format.header) };
  }

  /** Goes on after a hole. */
  salvage(format: StreamFormat): void {
    if (!this.format) this.adopt(format);
    this.remains ??= new SliceSearch(format.header, format.fields);
  }

  /** Gives every whole slice but the frame's last, if the caps ask for slices. */
  giveSlices(): void {
    const { slices } = this;
    const { codestreams, buffer, settled } = this.unit;
    for (let field; slices && (field = codestreams[slices.field]);) {
      const boundary = slices.walker.nextBoundary(buffer.bytes.subarray(field.start, settled));
      const next = codestreams[slices.field + 1];
      const end = boundary === undefined ? next?.start : field.start + boundary;
      if (end === undefined) return;

      if (end > this.given) this.give(end, false, 0);
      if (boundary !== undefined || !next) continue;
      slices.field++;
      slices.walker = new SliceWalker(next.header);
    }
  }

  /** Does so for a frame with holes. Once that is over, it returns the bytes that are the next's. */
  followRemains(): Uint8Array | undefined {
    const { remains, unit } = this;
    const { bytes } = unit.buffer;
    if (!remains) return undefined;
    remains.scan(bytes);

    if (remains.overran) {
      const rest = Buffer.from(bytes.subarray(remains.start));
      unit.buffer.length = Math.max(remains.start, this.given);
      return rest;
    }
    if (remains.isAtEnd(bytes) || bytes.length > 2 * MAX_CODESTREAM_SIZE) return new Uint8Array(0);
    if (this.slices && remains.start > this.given && this.isPlaced)
      this.give(remains.start, false, BufferFlag.corrupted);
    return undefined;
  }

  giveWhole(): void {
    this.give(this.unit.settled, true, 0);
  }

  /** Gives what has not left yet, as it is. Even nothing needs a buffer, to carry the flags. */
  giveDamaged(): void {
    const { buffer } = this.unit;
    if (buffer.length === this.given) buffer.append(NO_SLICES);
    this.give(buffer.length, true, BufferFlag.corrupted);
  }

  timecodeIn(format: StreamFormat | undefined): Meta[] {
    const [jxes, output] = [this.start?.jxes, format?.output];
    return jxes && output ? metasOfTcod(jxes.tcod, output.rate, output.interlaced) : [];
  }

  private give(end: number, last: boolean, flags: number): void {
    const { block, bytes } = this.unit.buffer;
    const picture = {
      block,
      data: bytes.subarray(this.given, end),
      time: this.start?.time,
      flags: flags | (last && this.slices ? BufferFlag.marker : 0),
      metas: this.given > 0 ? [] : this.timecodeIn(this.format),
    };
    this.given = end;
    if (last) this.sink.frame(picture);
    else this.sink.part(picture);
  }
}
