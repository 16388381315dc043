/** PES packets into JPEG XS frames, or slices. A frame is given as soon as its last byte is there. */
import { u16 } from '../bytes.js';
import { BufferFlag } from '../host/processor.js';
import type { Structure } from '../host/structure.js';
import { AccessUnit } from '../jpegxs/access-unit.js';
import { SOC } from '../jpegxs/codestream.js';
import {
  JXES_SIZE,
  readDescriptor,
  readFrat,
  readJxes,
  type JxsDescriptor,
} from '../jpegxs/signalling.js';
import { Block } from '../memory/heap.js';
import { kernels } from '../memory/kernels.js';
import { PAYLOAD_SIZE, payloadsOf } from '../mpegts/packet.js';
import { readPesHeader } from '../mpegts/pes.js';
import type { StreamInfo } from '../mpegts/psi.js';
import type { PictureSink, StandIn, VideoDepayloader } from '../mpegts/video.js';
import { likelyCaps, pictureFormatOf } from './caps.js';
import { fieldsIn, interopPointOf, NO_POINT, type InteropStats } from './conformance.js';
import { IncomingFrame, NO_SLICES, type StreamFormat } from './incoming-frame.js';

/** The most that a PES header and a `jxes` header may take together. */
const MAX_HEADERS = 4096;

const UNSPECIFIED_COLOUR = { primaries: 2, transfer: 2, matrix: 2, fullRange: false };

export interface Tr07DepayOptions {
  readonly slices: boolean;
  readonly concealment: 'repeat' | 'drop' | 'partial';
}

export class Tr07Depayloader implements VideoDepayloader<InteropStats> {
  private descriptor: JxsDescriptor | undefined;
  private format: (StreamFormat & { key: string; point: InteropStats }) | undefined;
  private lastGood: { block: Block; data: Uint8Array } | undefined;
  private readonly nothing = Block.copyOf(NO_SLICES);

  /** The start of a PES, until its headers are whole. */
  private headers: Uint8Array | undefined;
  private frame: IncomingFrame | undefined;
  /** Between frames: whether one has just ended, and whether the next may have lost its start. */
  private state: 'joining' | 'following' | 'astray' = 'joining';

  constructor(
    private readonly sink: PictureSink,
    private readonly options: Tr07DepayOptions,
  ) {}

  describe(stream: StreamInfo): Structure {
    this.descriptor = readDescriptor(stream);
    return likelyCaps(this.descriptor);
  }

  payload(payload: Uint8Array, unitStart: boolean): void {
    if (unitStart) {
      this.endFrame(true);
      this.readHeaders(payload);
    } else if (this.headers) {
      this.readHeaders(Buffer.concat([this.headers, payload]));
    } else {
      const frame = this.frame ?? this.beginIfAstray();
      frame?.unit.buffer.append(payload);
      if (frame) this.progress(frame);
    }
  }

  run(address: number, count: number): void {
    const frame = this.frame ?? this.beginIfAstray();
    if (!frame) {
      for (const payload of this.headers ? payloadsOf(address, count) : [])
        this.payload(payload, false);
      return;
    }
    kernels.readPayloads(frame.unit.buffer.extend(count * PAYLOAD_SIZE), address, count);
    this.progress(frame);
  }

  lose(): void {
    const { frame } = this;
    const salvages = this.options.concealment === 'partial';
    this.sink.noteLoss();
    // To go on after a hole takes a header: the frame's own, or an earlier one's.
    if (salvages && frame && !frame.format && frame.unit.state === 'open') this.negotiate(frame);
    if (salvages && frame && this.format) {
      frame.salvage(this.format);
      return;
    }
    this.endFrame(true);
    if (salvages && this.state === 'following') this.state = 'astray';
  }

  interrupt(deliver: boolean): void {
    this.endFrame(deliver);
    this.state = 'joining';
  }

  /** Frames whose start was lost get one too, so that the decoder's rate holds. */
  standIn(): StandIn | undefined {
    const { lastGood, nothing, options } = this;
    if (options.concealment === 'partial' && this.sink.caps)
      return { block: nothing, data: nothing.bytes, flags: BufferFlag.corrupted };
    return options.concealment === 'repeat' && lastGood ? { ...lastGood, flags: 0 } : undefined;
  }

  stats(): InteropStats {
    return this.format?.point ?? NO_POINT;
  }

  close(): void {
    this.interrupt(false);
    this.keepGood(undefined);
    this.nothing.release();
  }

  private readHeaders(bytes: Uint8Array): void {
    const pes = readPesHeader(bytes);
    const data = bytes.subarray(pes?.size ?? bytes.length);
    const jxes = readJxes(data);
    this.headers = undefined;

    if (!pes || data.length < (jxes?.size ?? JXES_SIZE)) {
      if (bytes.length < MAX_HEADERS) this.headers = Buffer.from(bytes);
    } else if (!jxes && u16(data, 0) !== SOC) {
      this.sink.complain(
        'jxes',
        'A JPEG XS frame starts with neither a jxes header nor a codestream. Check the sender.',
      );
    } else {
      // Where the two disagree the header wins: it travels with the frame.
      const frat = [jxes?.frat, this.descriptor?.frat].find(Boolean) ?? 0;
      const capacity = (this.lastGood?.data.length ?? 0) + MAX_HEADERS;
      const unit = new AccessUnit(0, capacity, () => fieldsIn(readFrat(frat).interlace));
      unit.buffer.append(data.subarray(jxes?.size));
      const time = pes.pts === undefined ? undefined : this.sink.timeOf(pes.pts);
      this.progress(this.begin(new IncomingFrame(this.sink, unit, { jxes, frat, time })));
    }
  }

  private begin(frame: IncomingFrame): IncomingFrame {
    this.state = 'following';
    return (this.frame = frame);
  }

  private beginIfAstray(): IncomingFrame | undefined {
    if (this.state !== 'astray' || !this.format) return undefined;
    const frame = new IncomingFrame(this.sink, new AccessUnit(0, MAX_HEADERS, () => 0));
    frame.salvage(this.format);
    return this.begin(frame);
  }

  private progress(frame: IncomingFrame): void {
    const { unit } = frame;
    if (!frame.hasHoles) {
      unit.scan();
      if (unit.state === 'broken' || unit.junk > 0) this.lose();
    }
    if (frame !== this.frame) return;
    if (frame.hasHoles) {
      this.followRemains(frame);
      return;
    }
    if (!frame.format && (unit.state === 'whole' || this.mayGiveSlices(frame)))
      this.negotiate(frame);
    frame.giveSlices();
    if (unit.state !== 'whole') return;

    const { block, bytes } = unit.buffer;
    frame.giveWhole();
    this.keepGood({ block: block.retain(), data: bytes.subarray(0, unit.settled) });
    this.endFrame(false);
  }

  private followRemains(frame: IncomingFrame): void {
    const next = frame.followRemains();
    if (next) this.endFrame(true);
    if (!next?.length) return;
    this.state = 'astray';
    this.payload(next, false);
  }

  /** Slices cannot wait for the whole frame to prove its header good; frames can. */
  private mayGiveSlices({ unit }: IncomingFrame): boolean {
    return (
      unit.codestreams.length > 0 &&
      (this.options.slices || this.sink.caps?.string('alignment') !== 'frame')
    );
  }

  private negotiate(frame: IncomingFrame): void {
    const { unit, start } = frame;
    const header = unit.codestreams[0]?.header;
    if (!header || !start) return;

    const parameters = start.jxes ?? this.descriptor;
    const mastering = this.descriptor?.mastering;
    const key = JSON.stringify([
      { ...header, Lcod: 0, size: 0 },
      { ...parameters, tcod: 0 },
      start.frat,
      mastering,
    ]);
    if (key !== this.format?.key) {
      const timing = readFrat(start.frat);
      const fields = fieldsIn(timing.interlace);
      const size = unit.state === 'whole' ? unit.settled : header.Lcod * fields;
      const video = { header, size, ...timing, colour: parameters?.colour ?? UNSPECIFIED_COLOUR };
      const alignments = this.options.slices ? ['slice'] : ['frame', 'slice'];
      const output = pictureFormatOf(video, parameters, mastering, alignments);
      this.format = { key, header, fields, output, point: interopPointOf(video) };
      this.keepGood(undefined);
    }
    frame.adopt(this.format);
  }

  /** Forgets the frame in progress. If it `isDamaged`, something is given for it first. */
  private endFrame(isDamaged: boolean): void {
    const { frame } = this;
    this.frame = this.headers = undefined;
    if (frame && isDamaged) this.conceal(frame);
    frame?.unit.buffer.release();
  }

  private conceal(frame: IncomingFrame): void {
    const standIn = this.standIn();
    if (frame.isUnderWay) {
      frame.giveDamaged();
    } else if (standIn) {
      const marker = this.sink.caps?.string('alignment') === 'slice' ? BufferFlag.marker : 0;
      this.sink.frame({
        ...standIn,
        time: frame.start?.time,
        flags: standIn.flags | marker,
        metas: frame.timecodeIn(this.format),
        repeated: true,
      });
    } else {
      this.sink.lost();
    }
  }

  private keepGood(frame: typeof this.lastGood): void {
    this.lastGood?.block.release();
    this.lastGood = frame;
  }
}
