/** PES packets into JPEG XS frames, or slices. A frame is given as soon as its last byte is there. */
import { u16 } from '../bytes.js';
import type { Meta } from '../host/metas.js';
import { BufferFlag } from '../host/processor.js';
import type { Structure } from '../host/structure.js';
import { AccessUnit } from '../jpegxs/access-unit.js';
import { SliceWalker, SOC } from '../jpegxs/codestream.js';
import {
  JXES_SIZE,
  readDescriptor,
  readFrat,
  readJxes,
  type JxesHeader,
  type JxsDescriptor,
} from '../jpegxs/signalling.js';
import type { Block } from '../memory/heap.js';
import { kernels } from '../memory/kernels.js';
import { PAYLOAD_SIZE, payloadsOf } from '../mpegts/packet.js';
import { readPesHeader } from '../mpegts/pes.js';
import type { StreamInfo } from '../mpegts/psi.js';
import type { PictureFormat, PictureSink, VideoDepayloader } from '../mpegts/video.js';
import { likelyCaps, pictureFormatOf } from './caps.js';
import { fieldsIn, interopPointOf, NO_POINT, type InteropStats } from './conformance.js';
import { metasOfTcod } from './timecode.js';

/** The most that a PES header and a `jxes` header may take together. */
const MAX_HEADERS = 4096;

const UNSPECIFIED_COLOUR = { primaries: 2, transfer: 2, matrix: 2, fullRange: false };

export interface Tr07DepayOptions {
  readonly slices: boolean;
  readonly concealment: 'repeat' | 'drop' | 'partial';
}

/** A frame on its way in. */
interface Arrival {
  readonly unit: AccessUnit;
  readonly jxes: JxesHeader | undefined;
  readonly frat: number;
  readonly time: number | undefined;
  /** Set once the caps are settled and ask for slices. */
  slices?: { given: number; field: number; walker: SliceWalker };
  negotiated?: true;
}

export class Tr07Depayloader implements VideoDepayloader<InteropStats> {
  private descriptor: JxsDescriptor | undefined;
  private format: { key: string; output: PictureFormat; point: InteropStats } | undefined;
  private lastGood: { block: Block; data: Uint8Array } | undefined;

  /** The start of a PES, until its headers are whole. */
  private headers: Uint8Array | undefined;
  private arrival: Arrival | undefined;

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
      this.interrupt(true);
      this.readHeaders(payload);
    } else if (this.headers) {
      this.readHeaders(Buffer.concat([this.headers, payload]));
    } else if (this.arrival) {
      this.arrival.unit.buffer.append(payload);
      this.progress(this.arrival);
    }
  }

  run(address: number, count: number): void {
    const { arrival } = this;
    if (!arrival) {
      for (const payload of this.headers ? payloadsOf(address, count) : [])
        this.payload(payload, false);
      return;
    }
    kernels.readPayloads(arrival.unit.buffer.extend(count * PAYLOAD_SIZE), address, count);
    this.progress(arrival);
  }

  lose(): void {
    this.sink.noteLoss();
    this.interrupt(true);
  }

  interrupt(deliver: boolean): void {
    const { arrival } = this;
    this.arrival = this.headers = undefined;
    if (arrival && deliver) this.giveDamaged(arrival);
    arrival?.unit.buffer.release();
  }

  /** Frames whose start was lost are repeated too, so that the decoder's rate holds. */
  standIn(): { block: Block; data: Uint8Array } | undefined {
    return this.options.concealment === 'repeat' ? this.lastGood : undefined;
  }

  stats(): InteropStats {
    return this.format?.point ?? NO_POINT;
  }

  close(): void {
    this.interrupt(false);
    this.keepGood(undefined);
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
      this.arrival = {
        unit,
        jxes,
        frat,
        time: pes.pts === undefined ? undefined : this.sink.timeOf(pes.pts),
      };
      this.progress(this.arrival);
    }
  }

  private progress(arrival: Arrival): void {
    const { unit } = arrival;
    unit.scan();
    if (unit.state === 'broken' || unit.junk > 0) {
      this.lose();
      return;
    }
    if (!arrival.negotiated && (unit.state === 'whole' || this.mayGiveSlices(arrival)))
      this.negotiate(arrival);
    if (arrival.slices) this.giveSlices(arrival, arrival.slices);
    if (unit.state !== 'whole') return;

    const { block, bytes } = unit.buffer;
    this.give(arrival, bytes.subarray(arrival.slices?.given, unit.settled), true, 0);
    this.keepGood({ block: block.retain(), data: bytes.subarray(0, unit.settled) });
    this.interrupt(false);
  }

  /** Slices cannot wait for the whole frame to prove its header good; frames can. */
  private mayGiveSlices({ unit }: Arrival): boolean {
    return (
      unit.codestreams.length > 0 &&
      (this.options.slices || this.sink.caps?.string('alignment') !== 'frame')
    );
  }

  private negotiate(arrival: Arrival): void {
    const { unit, jxes, frat } = arrival;
    const header = unit.codestreams[0]?.header;
    if (!header) return;

    const parameters = jxes ?? this.descriptor;
    const mastering = this.descriptor?.mastering;
    const key = JSON.stringify([
      { ...header, Lcod: 0, size: 0 },
      { ...parameters, tcod: 0 },
      frat,
      mastering,
    ]);
    if (key !== this.format?.key) {
      const timing = readFrat(frat);
      const size = unit.state === 'whole' ? unit.settled : header.Lcod * fieldsIn(timing.interlace);
      const video = { header, size, ...timing, colour: parameters?.colour ?? UNSPECIFIED_COLOUR };
      const alignments = this.options.slices ? ['slice'] : ['frame', 'slice'];
      this.format = {
        key,
        output: pictureFormatOf(video, parameters, mastering, alignments),
        point: interopPointOf(video),
      };
      this.keepGood(undefined);
    }

    arrival.negotiated = true;
    if (this.sink.negotiate(this.format.output).string('alignment') !== 'slice') return;
    arrival.slices = { given: 0, field: 0, walker: new SliceWalker(header) };
  }

  /** Gives every whole slice but the frame's last. */
  private giveSlices(arrival: Arrival, slices: NonNullable<Arrival['slices']>): void {
    const { codestreams, buffer, settled } = arrival.unit;
    for (let field; (field = codestreams[slices.field]);) {
      const boundary = slices.walker.nextBoundary(buffer.bytes.subarray(field.start, settled));
      const next = codestreams[slices.field + 1];
      const end = boundary === undefined ? next?.start : field.start + boundary;
      if (end === undefined) return;

      if (end > slices.given)
        this.give(arrival, buffer.bytes.subarray(slices.given, end), false, 0);
      slices.given = Math.max(slices.given, end);
      if (boundary !== undefined || !next) continue;
      slices.field++;
      slices.walker = new SliceWalker(next.header);
    }
  }

  private give(arrival: Arrival, data: Uint8Array, last: boolean, flags: number): void {
    const picture = {
      data,
      block: arrival.unit.buffer.block,
      time: arrival.time,
      flags: flags | (last && arrival.slices ? BufferFlag.marker : 0),
      metas: arrival.slices?.given ? [] : this.timecodeOf(arrival),
    };
    if (last) this.sink.frame(picture);
    else this.sink.part(picture);
  }

  private giveDamaged(arrival: Arrival): void {
    const { slices, unit, time } = arrival;
    const standIn = this.standIn();
    if (slices?.given) {
      // Its first slices have left. The rest follows as it is, marked as damaged.
      this.give(arrival, unit.buffer.bytes.subarray(slices.given), true, BufferFlag.corrupted);
    } else if (standIn) {
      this.sink.frame({
        time,
        flags: slices ? BufferFlag.marker : 0,
        metas: this.timecodeOf(arrival),
        repeated: true,
        ...standIn,
      });
    } else {
      this.sink.lost();
    }
  }

  private timecodeOf({ jxes }: Arrival): Meta[] {
    const output = this.format?.output;
    return jxes && output ? metasOfTcod(jxes.tcod, output.rate, output.interlaced) : [];
  }

  private keepGood(frame: typeof this.lastGood): void {
    this.lastGood?.block.release();
    this.lastGood = frame;
  }
}
