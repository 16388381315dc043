/** The logic of `jxsdec`: buffers into frames, and frames out. */
import { isDeepStrictEqual } from 'node:util';

import type { Meta } from '../../host/metas.js';
import { BufferFlag, type Host, type InputBuffer, type Processor } from '../../host/processor.js';
import type { Structure } from '../../host/structure.js';
import { MAX_CODESTREAM_SIZE } from '../../jpegxs/codestream.js';
import { HeapBuffer } from '../../memory/heap-buffer.js';
import { MIB } from '../../memory/layout.js';
import { Refusal } from '../../refusal.js';
import { periodOf } from '../../time.js';
import type { Pool } from '../threads/pool.js';
import { negotiate } from './caps.js';
import { FrameDecoder, holdsSamePicture, type Video } from './frames.js';
import { FrameScanner } from './scanner.js';
import { slicePool, type Setup } from './slices.js';
import { StreamFormat } from './stream.js';

const PASSED_FLAGS = BufferFlag.discont | BufferFlag.gap;

/** More than any frame has, so that buffers that never make a frame cannot pile them up. */
const MAX_METAS = 1024;

export interface DecoderStats {
  frames: number;
  'frames-damaged': number;
  'frames-lost': number;
  'slices-concealed': number;
}

/** What goes with the frame that is arriving. */
interface Arrival {
  readonly scanner: FrameScanner;
  time: number | undefined;
  duration: number | undefined;
  flags: number;
  metas: readonly Meta[];
}

export class Decoder implements Processor<DecoderStats> {
  private readonly counts = {
    frames: 0,
    'frames-damaged': 0,
    'frames-lost': 0,
    'slices-concealed': 0,
  };
  private readonly stream = new StreamFormat();
  private readonly pool: Pool<Setup>;
  private readonly frames: FrameDecoder;
  /** The arriving frame's bytes in one piece. A frame that comes whole is read where it lies. */
  private readonly input = new HeapBuffer(MIB);
  private arrival: Arrival | undefined;
  private video: Video | undefined;
  private mustNegotiate = true;
  private nextTime: number | undefined;
  private hadInput = false;

  constructor(
    private readonly host: Host,
    threads: number,
  ) {
    this.pool = slicePool(threads);
    this.frames = new FrameDecoder(this.pool);
    host.open('src');
  }

  caps(_pad: string, caps: Structure): void {
    if (isDeepStrictEqual(caps, this.stream.caps)) return;
    this.drain();
    this.stream.takeCaps(caps);
    this.mustNegotiate = true;
  }

  reconfigure(): void {
    this.mustNegotiate = true;
  }

  /** Without an alignment, buffers are cut anywhere, and only the codestreams tell frames apart. */
  buffer(_pad: string, { data, time, duration, flags, metas }: InputBuffer): void {
    const alignment = this.stream.caps.string('alignment');
    const isNewTime = time !== undefined && time !== (this.arrival?.time ?? time);
    if (alignment && isNewTime) this.drain(true);

    const arrival = this.arrival ?? this.restart();
    if (arrival.scanner.fields.length === 0) arrival.time = time ?? arrival.time;
    arrival.duration ??= duration;
    arrival.flags |= flags;
    arrival.metas = [...arrival.metas, ...metas].slice(0, MAX_METAS);
    arrival.scanner.hasHoles ||= (flags & BufferFlag.corrupted) !== 0;
    this.hadInput ||= data.length > 0;

    if (alignment === 'frame') {
      this.giveAll(data, true);
      return;
    }
    const { input } = this;
    input.append(data);
    input.remove(0, this.giveEnded(input.bytes, false));
    if (alignment && flags & BufferFlag.marker) this.drain(true);
    else if (input.length > 2 * MAX_CODESTREAM_SIZE) this.drain();
  }

  /** Decodes the slices that have come, while the rest of their frame is on its way. */
  advance(): void {
    const fields = this.arrival?.scanner.fields ?? [];
    const video = this.stream.continues(fields[0]) ? this.agreedVideo() : undefined;
    if (video) this.frames.advance(video, this.input.block.address, fields);
  }

  gap(_pad: string, time: number, duration: number): void {
    if (this.video) this.host.gap('src', time, duration);
  }

  flush(): void {
    this.frames.reset();
    this.arrival = this.nextTime = undefined;
    this.input.length = 0;
  }

  end(): void {
    // A live stream is stopped wherever it happens to be, and half a frame is no damage.
    const { live } = this.host;
    if (live && this.arrival?.scanner.end === undefined) this.flush();
    this.drain();
    if (this.hadInput && this.counts.frames === 0 && !live) {
      throw new Refusal(
        'The input ended without one JPEG XS slice that could be decoded. jxsdec takes bare ' +
          'codestreams: put tr07depay or tsdemux before it if they are in a transport stream.',
      );
    }
    this.host.end();
  }

  stats(): DecoderStats {
    return { ...this.counts };
  }

  close(): void {
    this.frames.close();
    this.pool.close();
    this.input.release();
  }

  private restart(): Arrival {
    const scanner = new FrameScanner(this.stream);
    return (this.arrival = { scanner, time: undefined, duration: undefined, flags: 0, metas: [] });
  }

  /** Gives each frame that the codestreams themselves show to be over. Returns where the last ends. */
  private giveEnded(bytes: Uint8Array, isAll: boolean): number {
    const isAligned = this.stream.caps.string('alignment') !== undefined;
    for (let given = 0; ;) {
      const arrival = this.arrival ?? this.restart();
      const { scanner } = arrival;
      const rest = bytes.subarray(given);
      scanner.scan(rest, isAll);
      // In a frame with holes, what seems to be another is more likely to be debris.
      const end = !isAligned ? scanner.end : scanner.hasHoles ? undefined : scanner.nextFrame;
      if (end === undefined) return given;
      this.give(arrival, rest, false);
      given += end;
    }
  }

  /** If upstream says that the bytes end with a frame, it is one however little is left of it. */
  private giveAll(bytes: Uint8Array, isFrame: boolean): void {
    const given = this.giveEnded(bytes, true);
    if (this.arrival) this.give(this.arrival, bytes.subarray(given), isFrame);
  }

  private drain(isFrame = false): void {
    if (this.arrival) this.giveAll(this.input.bytes, isFrame);
    this.input.length = 0;
  }

  private give(arrival: Arrival, bytes: Uint8Array, isFrame: boolean): void {
    const { fields } = arrival.scanner;
    this.arrival = undefined;
    if (!isFrame && !this.frames.isBusy && !fields.some(({ slices }) => slices.length > 0)) {
      if (fields.length > 0) this.countLostFrame();
      return;
    }

    if (!this.frames.isBusy) this.stream.settle(bytes, fields);
    const video = this.agreedVideo();
    if (!video) {
      this.countLostFrame();
      return;
    }

    const { block, slicesConcealed } = this.frames.finish(video, bytes.byteOffset, fields);
    this.counts.frames++;
    if (slicesConcealed > 0) this.countDamagedFrame(slicesConcealed);

    const { interlaced, topFieldFirst, corrupted } = BufferFlag;
    const scan =
      video.firstRows.length < 2 ? 0 : interlaced | (video.firstRows[0] ? 0 : topFieldFirst);
    this.host.push('src', {
      block,
      data: block.bytes,
      flags: (arrival.flags & PASSED_FLAGS) | scan | (slicesConcealed > 0 ? corrupted : 0),
      metas: arrival.metas.filter(({ name }) => name !== 'layout'),
      ...this.timeOf(arrival),
    });
  }

  private countLostFrame(): void {
    this.counts['frames-lost']++;
    this.host.warn(
      'frames-lost',
      'A JPEG XS frame could not be decoded at all, and was left out. Check the link and the encoder.',
    );
  }

  private countDamagedFrame(slices: number): void {
    this.counts['frames-damaged']++;
    this.counts['slices-concealed'] += slices;
    this.host.warn(
      'slices-concealed',
      'Some slices of a JPEG XS frame were lost or broken, and show the last picture instead. ' +
        'Check the link and the encoder.',
    );
  }

  /** Frames that have no time of their own follow the last at the frame rate. */
  private timeOf(arrival: Arrival): { time: number | undefined; duration: number | undefined } {
    const rate = this.stream.caps.fraction('framerate');
    const duration = rate?.numerator ? periodOf(rate) : arrival.duration;
    const time = arrival.time ?? this.nextTime ?? (duration === undefined ? undefined : 0);
    this.nextTime = time === undefined || duration === undefined ? undefined : time + duration;
    return { time, duration };
  }

  /** Negotiates if need be, but never in the middle of a frame. */
  private agreedVideo(): Video | undefined {
    const { current, caps } = this.stream;
    const isCurrent =
      !this.mustNegotiate && current && holdsSamePicture(current, this.video?.format);
    if (!current || isCurrent || this.frames.isBusy) return this.video;

    const video = negotiate(this.host, caps, current);
    this.mustNegotiate = false;
    // While the layout is the same object, the last frame serves for concealment.
    const before = this.video;
    const isSame =
      before && isDeepStrictEqual([before.picture, before.layout], [video.picture, video.layout]);
    return (this.video = isSame ? { ...video, layout: before.layout } : video);
  }
}
