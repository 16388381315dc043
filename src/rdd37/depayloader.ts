/** RDD 37 packets into raw video frames. */
import { sameBytes } from '../bytes.js';
import { BufferFlag } from '../host/processor.js';
import type { Structure } from '../host/structure.js';
import { heap } from '../memory/heap.js';
import { counterOf, PACKET_SIZE, PAYLOAD_SIZE } from '../mpegts/packet.js';
import { readPesHeader } from '../mpegts/pes.js';
import type { StreamInfo } from '../mpegts/psi.js';
import type { PictureFormat, PictureSink, VideoDepayloader } from '../mpegts/video.js';
import { UnitAssembler } from './assembler.js';
import { pictureFormatOf, type ColourModel } from './caps.js';
import {
  findDescriptor,
  formatBytes,
  PES_HEADER_SIZE,
  readDescriptor,
  readEsHeader,
  type VideoFormat,
} from './format.js';
import { IncomingFrame, type FrameSetup } from './incoming-frame.js';
import { pixelFormatNamed } from './pixel-formats.js';
import { faultIn, layOutUnits, type UnitLayout } from './units.js';

export interface Rdd37Options {
  readonly extendedLines: boolean;
  readonly colourModel: ColourModel;
}

/** What stays the same from frame to frame. */
interface Setup extends FrameSetup {
  readonly bytes: Uint8Array;
  readonly output: PictureFormat;
}

/** Units are unpacked after this many, while they are still in the first-level cache. */
const BAND = 64;

interface Rdd37Stats {
  'header-crc-errors': number;
}

export class Rdd37Depayloader implements VideoDepayloader<Rdd37Stats> {
  private headerCrcErrors = 0;
  private described: VideoFormat | undefined;
  private setup: Setup | undefined;
  private frame: IncomingFrame | undefined;
  /** The last that was given, which fills the holes in the next. */
  private previous: IncomingFrame | undefined;
  private frameCounter: number | undefined;
  /** Packets were lost since the last frame ended, so units may come without their header. */
  private astray = false;

  constructor(
    private readonly sink: PictureSink,
    private readonly options: Rdd37Options,
  ) {}

  describe(stream: StreamInfo): Structure | undefined {
    const descriptor = findDescriptor(stream);
    const format = descriptor && readDescriptor(descriptor);
    this.described = format && !faultIn(format) ? format : undefined;
    if (!this.described) return undefined;
    return pictureFormatOf(this.described, this.layOut(this.described), this.options.colourModel)
      .offer[0];
  }

  payload(payload: Uint8Array, unitStart: boolean): void {
    if (payload.length !== PAYLOAD_SIZE) this.lose();
    else if (unitStart) this.header(payload);
    else this.run(payload.byteOffset - 4, 1);
  }

  run(address: number, count: number): void {
    for (let taken = 0; taken < count;) {
      if (!this.frame && this.astray) this.beginWithoutHeader();
      const { frame, setup } = this;
      if (!frame || !setup) return;

      const { assembler } = setup;
      const offered = Math.min(count, taken + BAND);
      taken += assembler.take(address + taken * PACKET_SIZE, offered - taken);
      frame.unpack(assembler.intactUnits);
      if (assembler.finished) this.finish();
      else if (taken < offered) {
        this.finish();
        this.astray = true;
      }
    }
  }

  lose(): void {
    if (this.frame) this.setup?.assembler.lose();
    else this.astray = true;
  }

  interrupt(deliver: boolean): void {
    if (deliver) this.finish();
    this.frame?.block.release();
    this.frame = this.frameCounter = undefined;
  }

  stats(): Rdd37Stats {
    return { 'header-crc-errors': this.headerCrcErrors };
  }

  close(): void {
    this.interrupt(false);
    this.dropSetup();
  }

  private header(payload: Uint8Array): void {
    this.setup?.assembler.endOfFrame();
    this.finish();

    const pes = readPesHeader(payload);
    if (pes?.size !== PES_HEADER_SIZE) {
      this.sink.complain(
        'pes',
        'The video has PES headers that are not the 16 bytes of RDD 37 section 9.1.',
      );
      this.astray = true;
      return;
    }

    // A header that fails its CRC may be damaged, or from equipment that computes the CRC another
    // way. The descriptor says the same, and its own CRC is beyond doubt.
    const { format, frameCounter, crcMatches } = readEsHeader(payload);
    if (!crcMatches) this.headerCrcErrors++;
    const setup = this.setUp(crcMatches ? format : (this.described ?? format));
    if (!setup) return;

    const missed = (frameCounter - (this.frameCounter ?? frameCounter - 1) - 1) & 0xff;
    this.frameCounter = frameCounter;
    const time = pes.pts === undefined ? undefined : this.sink.timeOf(pes.pts);
    this.begin(setup, time, missed < 0x80 ? missed : 0);
    setup.assembler.begin(counterOf(heap, payload.byteOffset - 4) + 1);
  }

  private beginWithoutHeader(): void {
    const { setup, described, frameCounter } = this;
    if (!setup || frameCounter === undefined) return;
    if (described && setup.layout.units !== this.layOut(described).units) return;

    this.frameCounter = frameCounter + 1;
    this.begin(setup, undefined, 0);
    setup.assembler.begin(undefined);
  }

  private begin(setup: Setup, time: number | undefined, missed: number): void {
    const pixels = pixelFormatNamed(this.sink.negotiate(setup.output).string('format'));
    if (pixels) this.frame = new IncomingFrame(setup, pixels, time, missed);
    this.astray = false;
  }

  private finish(): void {
    const { frame, setup } = this;
    if (!frame || !setup) return;
    this.frame = undefined;

    const { block, time, missed } = frame;
    const { assembler, output, layout } = setup;
    if (assembler.empty) {
      block.release();
      this.sink.lost();
      return;
    }

    const damaged = frame.complete(this.previous);
    this.previous?.block.release();
    this.previous = frame;

    const order = layout.topField === 0 ? BufferFlag.topFieldFirst : 0;
    const flags =
      (damaged ? BufferFlag.corrupted : 0) |
      (output.interlaced ? BufferFlag.interlaced | order : 0);
    this.sink.frame({ block, data: block.bytes, time, flags, missed });
  }

  private dropSetup(): void {
    this.setup?.assembler.close();
    this.previous?.block.release();
    this.setup = this.previous = undefined;
  }

  private layOut(format: VideoFormat): UnitLayout {
    return layOutUnits(format, this.options.extendedLines);
  }

  private setUp(format: VideoFormat): Setup | undefined {
    const bytes = formatBytes(format);
    if (this.setup && sameBytes(bytes, this.setup.bytes)) return this.setup;

    const fault = faultIn(format);
    if (fault) {
      this.sink.complain(
        'format',
        `The RDD 37 video cannot be read: ${fault}. Change the sender's format.`,
      );
      this.sink.lost();
      this.frameCounter = undefined;
      return undefined;
    }

    this.dropSetup();
    const layout = this.layOut(format);
    const output = pictureFormatOf(format, layout, this.options.colourModel);
    return (this.setup = { format, bytes, layout, output, assembler: new UnitAssembler(layout) });
  }
}
