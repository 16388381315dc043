/** Raw video frames into RDD 37 packets. A frame is packed as it is sent, a few lines at a time. */
import { metasNamed, type Meta } from '../host/metas.js';
import type { Host, InputBuffer } from '../host/processor.js';
import type { Structure } from '../host/structure.js';
import { Block, heap } from '../memory/heap.js';
import { kernels } from '../memory/kernels.js';
import { PACKET_SIZE, type PidWriter } from '../mpegts/packet.js';
import type { OutgoingFrame, VideoPayloader, VideoService } from '../mpegts/video.js';
import { Refusal } from '../refusal.js';
import { SourceMetas } from '../st2038/source-metas.js';
import type { Fraction } from '../time.js';
import { colourFromCaps } from '../tr07/colour.js';
import { formatFromCaps } from './caps.js';
import {
  activeHeight,
  formatBytes,
  isInterlaced,
  STREAM_TYPE,
  writeDescriptor,
  writeHeaders,
} from './format.js';
import { Picture } from './packing.js';
import { defaultLayout, rowSizes, type PixelFormat, type PlaneLayout } from './pixel-formats.js';
import {
  layOutUnits,
  PADDING_FLAG,
  SEGMENT_BITS,
  SEGMENT_SIZE,
  type FieldSpan,
  type UnitLayout,
} from './units.js';

/** Lines are packed into a band of about this size, which stays in the first-level cache. */
const BAND_BITS = 8 * 16384;

/** By their codes in ITU-T H.273. */
const HDR_TRANSFERS: Readonly<Record<number, string>> = { 16: 'PQ', 18: 'HLG' };

/** One field's units, in order. */
class FieldWriter {
  private unit: number;
  private line = 0;
  /** The band holds packed bits up to `filled`; its first `taken` units have been sent. */
  private filled = 0;
  private taken = 0;
  private readonly band: number;

  constructor(
    private readonly span: FieldSpan,
    private readonly picture: Picture,
    band: number,
  ) {
    this.unit = span.firstUnit;

    // A picture that is video_data already is its own band.
    const packed = span.rowStep === 1 && !span.padded ? picture.packedAt(span.firstRow) : undefined;
    this.band = packed ?? band;
    if (packed) this.filled = span.lines * span.lineBits;
  }

  get done(): boolean {
    return this.unit === this.span.endUnit;
  }

  /** Returns how many it wrote. */
  write(address: number, most: number, writer: PidWriter): number {
    const { span, unit } = this;
    if (this.filled < (this.taken + 1) * SEGMENT_BITS) this.refill();

    const count = Math.min(most, Math.floor(this.filled / SEGMENT_BITS) - this.taken);
    const from = this.band + this.taken * SEGMENT_SIZE;
    kernels.writeUnits(
      address,
      from,
      count,
      writer.pid,
      writer.counter,
      span.lineOf(unit),
      span.bitOf(unit),
      span.lineBits,
    );
    writer.advance(count);
    this.unit += count;
    this.taken += count;

    if (this.done && span.padded) {
      const flags = address + (count - 1) * PACKET_SIZE + 4;
      heap[flags] = (heap[flags] ?? 0) | PADDING_FLAG;
    }
    return count;
  }

  private refill(): void {
    const { span, band } = this;
    heap.copyWithin(band, band + this.taken * SEGMENT_SIZE, band + Math.ceil(this.filled / 8));
    this.filled -= this.taken * SEGMENT_BITS;
    this.taken = 0;

    for (; this.line < span.lines && this.filled < BAND_BITS; this.line++) {
      this.picture.packRow(span.firstRow + this.line * span.rowStep, band, this.filled);
      this.filled += span.lineBits;
    }
    if (this.line < span.lines) return;

    const padded = Math.ceil(this.filled / SEGMENT_BITS) * SEGMENT_BITS;
    heap.fill(0, band + Math.ceil(this.filled / 8), band + padded / 8);
    this.filled = padded;
  }
}

/** What stays the same from frame to frame. */
interface Setup {
  readonly service: VideoService;
  readonly layout: UnitLayout;
  readonly formatBytes: Uint8Array;
  readonly pixels: PixelFormat;
  readonly width: number;
}

class Frame implements OutgoingFrame {
  readonly complete = true;
  readonly service: VideoService;
  readonly time: number | undefined;
  available = 0;

  private readonly input: { release(): void };
  private readonly band: Block;
  private readonly picture: Picture;
  private fields: FieldWriter[] = [];
  private headers: Uint8Array | undefined;

  constructor(
    private readonly setup: Setup,
    buffer: InputBuffer,
    planes: PlaneLayout,
    readonly metas: readonly Meta[],
    private readonly nextCount: () => number,
  ) {
    const { layout, pixels, width, service } = setup;
    this.service = service;
    this.time = buffer.time;
    this.input = buffer.keep();

    this.picture = new Picture(pixels, width, buffer.data.byteOffset, planes);
    this.band = Block.allocate(
      Math.ceil((BAND_BITS + (layout.fields[0]?.lineBits ?? 0)) / 8) + SEGMENT_SIZE,
    );
  }

  begin(pts: number): void {
    const { setup, picture, band } = this;
    this.available = setup.service.packetsPerFrame;
    this.headers = writeHeaders(setup.formatBytes, this.nextCount(), pts);
    this.fields = setup.layout.fields.map((span) => new FieldWriter(span, picture, band.address));
  }

  write(address: number, count: number, writer: PidWriter): void {
    let written = 0;
    if (this.headers) {
      writer.write(heap, address, this.headers, true);
      this.headers = undefined;
      written++;
    }
    for (const field of this.fields) {
      while (written < count && !field.done) {
        written += field.write(address + written * PACKET_SIZE, count - written, writer);
      }
    }
    this.available -= count;
  }

  release(): void {
    this.input.release();
    this.band.release();
  }
}

export class Rdd37Payloader implements VideoPayloader<object> {
  private setup: Setup | undefined;
  private readonly sourceMetas = new SourceMetas();
  private frameCounter = 0;
  /** frame_counter counts the frames on the wire, whatever was dropped or repeated. */
  private readonly nextCount = (): number => this.frameCounter++ & 0xff;

  constructor(
    private readonly host: Host,
    private readonly extendedLines: number,
    private readonly onFrame: (frame: OutgoingFrame) => void,
  ) {}

  caps(caps: Structure): void {
    this.sourceMetas.setCaps(caps);
    const rate = this.rateOf(caps);
    const { format, pixels } = formatFromCaps(caps, rate, this.extendedLines);
    this.checkColour(caps, pixels);
    const layout = layOutUnits(format, true);
    const service = {
      type: STREAM_TYPE,
      descriptors: [writeDescriptor(format)],
      rate,
      packetsPerFrame: 1 + layout.units,
      height: activeHeight(format),
      interlaced: isInterlaced(format),
    };
    this.setup = { service, layout, pixels, width: format.width, formatBytes: formatBytes(format) };
  }

  buffer(buffer: InputBuffer): void {
    const { setup } = this;
    if (!setup)
      throw new Refusal(
        'The video has no caps. For a raw file, put rawvideoparse before this element.',
      );
    const metas = this.sourceMetas.mend(buffer.metas);
    this.onFrame(new Frame(setup, buffer, planesOf(buffer, setup), metas, this.nextCount));
  }

  stats(): object {
    return {};
  }

  private checkColour(caps: Structure, pixels: PixelFormat): void {
    const { fullRange, transfer } = colourFromCaps(caps);
    if (fullRange && !pixels.rgb)
      this.host.warn(
        'range',
        'The video is full range, which RDD 37 cannot signal: receivers will take it for video ' +
          'range, with crushed black and white. Convert the range first, or use TR-07.',
      );
    const hdr = HDR_TRANSFERS[transfer];
    if (hdr)
      this.host.warn(
        'transfer',
        `The video is HDR (${hdr}), and RDD 37 cannot signal its transfer function. The samples ` +
          'are sent unchanged: set the far end by hand, or use TR-07.',
      );
  }

  private rateOf(caps: Structure): Fraction {
    const rate = caps.fraction('framerate');
    if (rate?.numerator) return rate;
    this.host.warn(
      'framerate',
      'The video has no frame rate, so it is sent as 25/1. Set one with videorate or imagefreeze.',
    );
    return { numerator: 25, denominator: 1 };
  }
}

/** The buffer's layout, once every row is known to lie inside it. */
function planesOf(
  { data, metas }: InputBuffer,
  { pixels, width, layout: { height } }: Setup,
): PlaneLayout {
  const [meta] = metasNamed(metas, 'layout');
  const standard = defaultLayout(pixels, width, height);

  // An odd width's last sample, being padding, may be missing from a tightly packed row.
  const fits = (size: number, plane: number): boolean => {
    const first = meta?.offsets[plane] ?? NaN;
    const last = first + (height - 1) * (meta?.strides[plane] ?? NaN);
    return (
      Math.min(first, last) >= 0 && Math.max(first, last) + size - 2 * (width % 2) <= data.length
    );
  };
  if (meta ? rowSizes(pixels, width).every(fits) : data.length >= standard.size)
    return meta ?? standard;

  throw new Refusal(
    `A video buffer has ${data.length} bytes, too few for a ${width}x${height} ${pixels.name} frame ` +
      `(${standard.size}). Check the caps; for a raw file, put rawvideoparse before this element.`,
  );
}
