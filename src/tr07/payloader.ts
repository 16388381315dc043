/** JPEG XS codestreams into PES packets. A frame starts to go out while its slices still arrive. */
import { sameBytes } from '../bytes.js';
import type { Meta } from '../host/metas.js';
import type { Host, InputBuffer } from '../host/processor.js';
import type { Structure } from '../host/structure.js';
import { AccessUnit } from '../jpegxs/access-unit.js';
import { SIGNATURE, stampProfile, type CodestreamHeader } from '../jpegxs/codestream.js';
import type { Tcod } from '../jpegxs/signalling.js';
import { heap, view } from '../memory/heap.js';
import { kernels } from '../memory/kernels.js';
import { PACKET_SIZE, PAYLOAD_SIZE, type PidWriter } from '../mpegts/packet.js';
import { PES_HEADER_SIZE, writePesHeader } from '../mpegts/pes.js';
import type { OutgoingFrame, VideoPayloader, VideoService } from '../mpegts/video.js';
import { Refusal } from '../refusal.js';
import { SourceMetas } from '../st2038/source-metas.js';
import type { Fraction } from '../time.js';
import {
  announce,
  HEADERS_SIZE,
  interlaceOf,
  type Announcement,
  type Tr07Options,
} from './announcement.js';
import { colourFromCaps } from './colour.js';
import { fieldsIn, NO_POINT, type InteropStats } from './conformance.js';
import { tcodOf } from './timecode.js';

/** Input is taken in pieces of this size wherever the codestream does not say how much is left. */
const PIECE = 4096;

class Frame implements OutgoingFrame {
  readonly service: VideoService;
  complete = false;
  private sent = 0;
  private holders = 2;

  constructor(
    private readonly unit: AccessUnit,
    private readonly announcement: Announcement,
    readonly time: number | undefined,
    readonly metas: readonly Meta[],
    private readonly tcod: Tcod,
  ) {
    this.service = announcement.service;
  }

  get available(): number {
    const packets = (this.unit.settled - this.sent) / PAYLOAD_SIZE;
    return this.complete ? Math.ceil(packets) : Math.floor(packets);
  }

  begin(pts: number): void {
    const { bytes } = this.unit.buffer;
    this.sent = 0;
    writePesHeader(bytes, pts);
    bytes.set(this.announcement.jxes, PES_HEADER_SIZE);
    bytes.set(this.tcod, HEADERS_SIZE - this.tcod.length);
  }

  write(address: number, count: number, writer: PidWriter): void {
    while (count > 0) {
      const from = this.unit.buffer.block.address + this.sent;
      const left = this.unit.settled - this.sent;
      const plain = this.sent === 0 ? 0 : Math.min(count, Math.floor(left / PAYLOAD_SIZE));
      if (plain > 0) {
        kernels.writePayloads(address, from, plain, writer.pid, writer.counter);
        writer.advance(plain);
      } else {
        writer.write(heap, address, view(from, Math.min(left, PAYLOAD_SIZE)), this.sent === 0);
      }
      const written = plain || 1;
      this.sent += Math.min(left, written * PAYLOAD_SIZE);
      address += written * PACKET_SIZE;
      count -= written;
    }
  }

  /** Both the payloader, which fills it, and the sender, which may drop it early, let go of it. */
  release(): void {
    if (--this.holders === 0) this.unit.buffer.release();
  }
}

interface Input {
  readonly caps: Structure;
  readonly rate: Fraction;
}

export interface Tr07PayStats extends InteropStats {
  'frames-broken': number;
}

export class Tr07Payloader implements VideoPayloader<Tr07PayStats> {
  private input: Input | undefined;
  private announcement: Announcement | undefined;
  /** The first header behind the announcement, without its Lcod. */
  private announcedFor = '';

  private unit: AccessUnit | undefined;
  private frame: Frame | undefined;
  private origin: Pick<InputBuffer, 'time' | 'metas'> = { time: undefined, metas: [] };
  private readonly sourceMetas = new SourceMetas();
  private frameCount = 0;
  private broken = 0;
  private sawInput = false;

  constructor(
    private readonly host: Host,
    private readonly options: Tr07Options,
    private readonly onFrame: (frame: OutgoingFrame) => void,
  ) {}

  caps(caps: Structure): void {
    const rate = caps.fraction('framerate');
    this.input = rate?.numerator ? { caps, rate } : undefined;
    this.announcedFor = '';
    this.sourceMetas.setCaps(caps);
  }

  buffer({ data, time, metas }: InputBuffer): void {
    const { input } = this;
    if (!input)
      throw new Refusal(
        'A codestream has no frame rate, so the caps must: image/x-jxsc,framerate=50/1.',
      );
    this.sawInput ||= data.length > 0;

    // A frame that was cut short must not swallow the start of the next.
    const startsFrame =
      time !== undefined && time !== this.origin.time && sameBytes(data.subarray(0, 4), SIGNATURE);
    if (startsFrame && this.unit?.unfinished) this.interrupt();
    if (!this.unit?.codestreams.length && (startsFrame || !this.unit))
      this.origin = { time, metas };

    for (let rest = data; rest.length > 0;) rest = this.take(rest, input);
    const [first, second] = this.unit?.codestreams ?? [];
    const certain = first && (second ?? !this.mayBeLoneField(first.header));
    if (this.unit && first?.header.Lcod && certain) this.startFrame(this.unit, input);
  }

  interrupt(): void {
    const { unit, input } = this;
    if (!unit) return;

    const [first, second] = unit.codestreams;
    if (input && first && !second && !unit.unfinished && this.mayBeLoneField(first.header)) {
      unit.state = 'whole';
      this.announcedFor = '';
      this.startFrame(unit, {
        ...input,
        caps: input.caps.with({ 'interlace-mode': 'progressive' }),
      });
    }
    this.endFrame(unit);
  }

  end(): void {
    this.interrupt();
    if (!this.sawInput || this.announcement) return;
    throw new Refusal(
      'The video input held no JPEG XS codestream. Check the file, or encode it with svtjpegxsenc.',
    );
  }

  stats(): Tr07PayStats {
    return { 'frames-broken': this.broken, ...(this.announcement?.point ?? NO_POINT) };
  }

  /** Adds bytes to the frame in progress. Returns those that are left for later. */
  private take(bytes: Uint8Array, input: Input): Uint8Array {
    const unit = (this.unit ??= this.newUnit(input.caps));
    const size = Math.min(bytes.length, unit.remaining || PIECE);
    const known = unit.codestreams.length;
    unit.buffer.append(bytes.subarray(0, size));
    unit.scan();
    if (unit.junk > 0)
      this.host.warn(
        'junk',
        'The video input has bytes that are no JPEG XS codestream. They are left out.',
      );
    if (unit.codestreams.length > known) this.stamp(unit, known);
    if (unit.state === 'open') return bytes.subarray(size);

    // What came after the frame's end is usually just the tail of this piece.
    const surplus = unit.buffer.bytes.subarray(unit.settled);
    const rest =
      surplus.length <= size
        ? bytes.subarray(size - surplus.length)
        : Buffer.concat([surplus, bytes.subarray(size)]);
    this.startFrame(unit, input);
    this.endFrame(unit);
    return rest;
  }

  /** Whether only its size suggests that it is a field. Without a second one, it is a frame. */
  private mayBeLoneField(header: CodestreamHeader): boolean {
    const caps = this.input?.caps;
    return (
      caps !== undefined &&
      !caps.string('interlace-mode') &&
      fieldsIn(interlaceOf(caps, header)) === 2
    );
  }

  private newUnit(caps: Structure): AccessUnit {
    const capacity = (this.announcement?.peak ?? 0) + PIECE;
    return new AccessUnit(HEADERS_SIZE, capacity, (first) => fieldsIn(interlaceOf(caps, first)));
  }

  private startFrame(unit: AccessUnit, { caps, rate }: Input): void {
    const header = unit.codestreams[0]?.header;
    if (this.frame || !header || unit.state === 'broken') return;

    const interlace = interlaceOf(caps, header);
    const size =
      unit.state === 'whole' ? unit.settled - HEADERS_SIZE : header.Lcod * fieldsIn(interlace);
    const key = JSON.stringify({ ...header, Lcod: 0, size: 0 });
    if (!this.announcement || key !== this.announcedFor || size > this.announcement.peak) {
      this.announcement = announce(
        this.host,
        caps,
        { header, size, interlace, rate, colour: colourFromCaps(caps) },
        this.options,
      );
      this.announcedFor = key;
    }

    const { time } = this.origin;
    const metas = this.sourceMetas.mend(this.origin.metas);
    this.frame = new Frame(
      unit,
      this.announcement,
      time,
      metas,
      tcodOf(metas, this.frameCount++, rate),
    );
    this.stamp(unit, 0);
    this.onFrame(this.frame);
  }

  private stamp({ buffer, codestreams }: AccessUnit, from: number): void {
    const { announcement } = this;
    if (!this.options['stamp-profile'] || !this.frame || !announcement) return;
    for (const { header, start } of codestreams.slice(from)) {
      stampProfile(
        buffer.bytes.subarray(start),
        header,
        header.Ppih || announcement.Ppih,
        header.Plev || announcement.Plev,
      );
    }
  }

  private endFrame(unit: AccessUnit): void {
    const { frame } = this;
    this.unit = this.frame = undefined;
    this.origin = { time: undefined, metas: [] };

    if (unit.state !== 'whole' && unit.codestreams.length > 0) {
      this.broken++;
      this.announcedFor = '';
      this.host.warn(
        'broken',
        'A JPEG XS frame is cut short or does not end in EOC. Check the source, and its interlace-mode.',
      );
    }
    if (!frame) {
      unit.buffer.release();
      return;
    }

    if (this.options.stuffing === 'filler') {
      unit.buffer.length = unit.settled;
      unit.buffer.append(
        new Uint8Array((PAYLOAD_SIZE - (unit.settled % PAYLOAD_SIZE)) % PAYLOAD_SIZE),
      );
      unit.settled = unit.buffer.length;
    }
    frame.complete = true;
    frame.release();
  }
}
