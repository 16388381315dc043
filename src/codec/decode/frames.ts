/** Puts frames together from their fields, and from the last frame where slices are lost. */
import { isDeepStrictEqual } from 'node:util';

import { Block, heap } from '../../memory/heap.js';
import type { Pool } from '../threads/pool.js';
import { concealRow, linesOfSlice } from './conceal.js';
import { FieldDecoder } from './fields.js';
import type { CodestreamFormat } from './format.js';
import type { Destination } from './line-writer.js';
import type { OutputLayout, Picture } from './output.js';
import type { Field } from './scanner.js';
import type { Setup } from './slices.js';

/** What frames are, and how they are stored. */
export interface Video {
  /** Its codestreams may differ from this one in how they are coded, but not in what they hold. */
  readonly format: CodestreamFormat;
  readonly picture: Picture;
  readonly layout: OutputLayout;
  /** For each of a frame's codestreams, the first row that it fills. */
  readonly firstRows: readonly number[];
}

export interface Frame {
  /** Valid until the next frame is finished, unless retained. */
  readonly block: Block;
  readonly slicesConcealed: number;
}

export function holdsSamePicture(a: CodestreamFormat, b: CodestreamFormat | undefined): boolean {
  return a === b || isDeepStrictEqual(a.picture, b?.picture);
}

/** A frame that is being decoded. */
interface Progress {
  readonly block: Block;
  slicesConcealed: number;
  /** How many of its codestreams have been started, and how many are done. */
  started: number;
  done: number;
}

export class FrameDecoder {
  private readonly decoder: FieldDecoder;
  private progress: Progress | undefined;
  private last: { block: Block; layout: OutputLayout } | undefined;

  constructor(pool: Pool<Setup>) {
    this.decoder = new FieldDecoder(pool);
  }

  get isBusy(): boolean {
    return this.progress !== undefined;
  }

  /** Decodes what has come of a frame, whose slices are counted from the address `bytes`. */
  advance(video: Video, bytes: number, fields: readonly Field[], isAll = false): Progress {
    const progress = (this.progress ??= this.begin(video));
    for (; progress.done < video.firstRows.length; progress.done++) {
      const isOver = isAll || progress.done + 1 < fields.length;
      this.decodeField(video, progress, bytes, fields[progress.done], isOver);
      if (!isOver) break;
    }
    return progress;
  }

  /** Decodes the rest of a frame, and conceals what is missing. */
  finish(video: Video, bytes: number, fields: readonly Field[]): Frame {
    const frame = this.advance(video, bytes, fields, true);
    this.last?.block.release();
    this.last = { block: frame.block, layout: video.layout };
    this.progress = undefined;
    return frame;
  }

  /** Forgets the frame in progress, and the last one. */
  reset(): void {
    this.progress?.block.release();
    this.last?.block.release();
    this.progress = this.last = undefined;
  }

  close(): void {
    this.reset();
    this.decoder.close();
  }

  private begin({ layout }: Video): Progress {
    if (this.last?.layout !== layout) this.reset();
    const block = Block.allocate(layout.size);
    // A plane of odd height may have a last row that only pads it.
    for (const { offset, stride, rows } of layout.planes) {
      const end = block.address + offset + rows * stride;
      heap.fill(0, end - stride, end);
    }
    return { block, slicesConcealed: 0, started: 0, done: 0 };
  }

  private decodeField(
    video: Video,
    progress: Progress,
    bytes: number,
    field: Field | undefined,
    isOver: boolean,
  ): void {
    const to = {
      frame: progress.block.address,
      firstRow: video.firstRows[progress.done] ?? 0,
      rowStep: video.firstRows.length,
    };
    const format = field?.slices.length ? field.format : undefined;
    if (!field || !format || !holdsSamePicture(format, video.format)) {
      const all = Array.from({ length: isOver ? video.format.geometry.slices : 0 }, (_, n) => n);
      progress.slicesConcealed += this.conceal(video, video.format, all, to);
      return;
    }

    if (progress.started <= progress.done) this.decoder.start(format, video.layout);
    progress.started = progress.done + 1;
    this.decoder.advance(bytes, field.slices, isOver, to);
    if (isOver)
      progress.slicesConcealed += this.conceal(video, format, this.decoder.lostSlices(), to);
  }

  /** Returns how many slices these are. */
  private conceal(
    video: Video,
    { geometry }: CodestreamFormat,
    slices: readonly number[],
    { frame, firstRow, rowStep }: Destination,
  ): number {
    for (const plane of video.layout.planes) {
      for (const slice of slices) {
        const { first, end } = linesOfSlice(geometry, slice, plane.component);
        const endRow = Math.min(firstRow + end * rowStep, plane.rows);
        for (let row = firstRow + first * rowStep; row < endRow; row += rowStep)
          concealRow(video, frame, this.last?.block.address, plane, row);
      }
    }
    return slices.length;
  }
}
