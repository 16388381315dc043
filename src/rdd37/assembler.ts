/**
 * Puts each unit of a frame in its place, also after loss.
 *
 * vertical_position only names a line, and a line of HD holds 27 units. After a loss, units wait
 * until just one place fits them all: by their continuity counters, or because the next line began.
 */
import { u16 } from '../bytes.js';
import { Block, heap } from '../memory/heap.js';
import { kernels } from '../memory/kernels.js';
import { counterOf, PACKET_SIZE } from '../mpegts/packet.js';
import { SEGMENT_SIZE, SEGMENT_BITS, type FieldSpan, type UnitLayout } from './units.js';

/** The continuity counter repeats after this many packets. */
const LAP = 16;

function positionOf(packet: number): number {
  return u16(heap, packet + 4) & 0x1fff;
}

/** Units that are no longer needed are dropped this many at a time. */
const SPENT = 64;

export class UnitAssembler {
  /**
   * The frame's video_data from unit `origin` on. While nothing is missing, the origin follows the
   * reader, so that the same few kilobytes serve the whole frame and stay in cache.
   */
  private readonly data: Block;
  private origin = 0;

  private readonly received: Uint8Array;
  /** Every unit before this has come, or never will. */
  private next = 0;
  /** Whether the coming unit is known to be `next`. */
  private inStep = true;
  private holes = false;
  /** The continuity counter of unit 0, if the frame's header came. */
  private firstCounter: number | undefined;

  /** Units of one line that have not found their place. */
  private readonly waiting: Block;
  private waitingCount = 0;
  private waitingLine = 0;

  constructor(private readonly layout: UnitLayout) {
    this.data = Block.allocate(layout.units * SEGMENT_SIZE);
    this.received = new Uint8Array(layout.units);
    this.waiting = Block.allocate(
      Math.ceil((layout.fields[0]?.lineBits ?? 0) / SEGMENT_BITS) * SEGMENT_SIZE,
    );
  }

  get finished(): boolean {
    return this.next === this.layout.units;
  }

  /** How many units from the start of the frame are there, with none missing among them. */
  get intactUnits(): number {
    return this.holes ? 0 : this.next;
  }

  get empty(): boolean {
    return this.next === 0;
  }

  addressOf(unit: number): number {
    return this.data.address + (unit - this.origin) * SEGMENT_SIZE;
  }

  begin(firstCounter: number | undefined): void {
    this.firstCounter = firstCounter;
    this.inStep = firstCounter !== undefined;
    this.holes = false;
    this.origin = this.next = this.waitingCount = 0;
  }

  /** Takes packets until the frame is over. Returns how many: fewer if the next frame has begun. */
  take(packets: number, count: number): number {
    let taken = 0;
    while (taken < count && !this.finished) {
      const packet = packets + taken * PACKET_SIZE;
      if (this.inStep) taken += this.takeInStep(packet, count - taken);
      else if (this.isBehind(positionOf(packet))) break;
      else taken += this.takeAstray(packet);
    }
    return taken;
  }

  /** The units before this one have been read. */
  forgetBefore(unit: number): void {
    if (this.holes || unit - this.origin < SPENT) return;
    heap.copyWithin(this.data.address, this.addressOf(unit), this.addressOf(this.next));
    this.origin = unit;
  }

  lose(): void {
    this.inStep = false;
    this.waitingCount = 0;
  }

  /** The next frame's header follows, with no break in the continuity counter. */
  endOfFrame(): void {
    if (this.inStep) this.slip(Infinity);
    else if (this.waitingCount > 0) this.placeWaitingBefore(this.layout.units);
  }

  /** Ends the frame. Returns the stretches of units that did not come. */
  missing(): { first: number; end: number }[] {
    if (!this.holes && this.finished) return [];
    const { received } = this;
    this.skipTo(received.length);

    const stretches = [];
    for (let first, end = this.origin; (first = received.indexOf(0, end)) >= 0;) {
      end = received.indexOf(1, first);
      if (end < 0) end = received.length;
      stretches.push({ first, end });
    }
    return stretches;
  }

  close(): void {
    this.data.release();
    this.waiting.release();
  }

  private spanOfUnit(unit: number): FieldSpan | undefined {
    for (const span of this.layout.fields) if (unit < span.endUnit) return span;
    return undefined;
  }

  /** The units that start in a line, less those that are past. */
  private placesIn(line: number): { first: number; end: number } {
    const span = this.layout.fields.find((field) => field.holds(line));
    if (!span) return { first: 0, end: 0 };
    return { first: Math.max(span.firstUnitIn(line), this.next), end: span.firstUnitIn(line + 1) };
  }

  /** A line just passed is a straggler of this frame; one far behind belongs to the next. */
  private isBehind(line: number): boolean {
    const { end } = this.placesIn(line);
    return end > 0 && this.next - end > Math.min(256, this.layout.units >> 3);
  }

  private takeInStep(packets: number, count: number): number {
    const { next } = this;
    const span = this.spanOfUnit(next);
    if (!span) return 0;

    const most = Math.min(count, span.endUnit - next);
    const taken = kernels.readUnits(
      this.addressOf(next),
      packets,
      most,
      span.lineOf(next),
      span.bitOf(next),
      span.lineBits,
    );
    this.next += taken;
    if (this.holes) this.received.fill(1, next, this.next);
    if (taken < most) this.slip(positionOf(packets + taken * PACKET_SIZE));
    return taken;
  }

  /**
   * A unit came early although the counter ran on: a whole number of laps was lost. If it is from
   * the very next line, they were lost somewhere in this one, whose units are then not to be trusted.
   */
  private slip(position: number): void {
    this.lose();
    const span = this.spanOfUnit(this.next - 1);
    if (!span || this.empty || this.finished) return;

    const line = span.lineOf(this.next - 1);
    const end = span.firstUnitIn(line + 1);
    const after = this.spanOfUnit(end)?.lineOf(end) ?? Infinity;
    if (position !== after || (end - this.next) % LAP !== 0) return;
    this.skipTo(end);
    this.received.fill(0, span.firstUnitIn(line), end);
  }

  private takeAstray(packet: number): number {
    const line = positionOf(packet);
    const { first, end } = this.placesIn(line);
    if (first >= end) {
      this.lose();
      return 1;
    }
    if (this.waitingCount > 0 && line !== this.waitingLine) {
      if (this.placeWaitingBefore(first)) return 0;
      this.lose();
    }

    const offset = this.waitingCount++;
    heap.copyWithin(this.waiting.address + offset * SEGMENT_SIZE, packet + 8, packet + PACKET_SIZE);
    this.waitingLine = line;

    // The places that this unit can have, given those that wait before it.
    const earliest = first + offset;
    const phase = counterOf(heap, packet) - (this.firstCounter ?? 0);
    const byCounter = earliest + ((phase - earliest) & (LAP - 1));
    if (earliest === end - 1) this.placeWaitingBefore(end);
    else if (this.firstCounter !== undefined && byCounter < end && byCounter + LAP >= end) {
      this.placeWaitingBefore(byCounter + 1);
    }
    return 1;
  }

  /** Returns whether they fit there. */
  private placeWaitingBefore(end: number): boolean {
    const first = end - this.waitingCount;
    const places = this.placesIn(this.waitingLine);
    if (first < places.first || end > places.end) return false;

    if (first > this.next) this.skipTo(first);
    const from = this.waiting.address;
    heap.copyWithin(this.addressOf(first), from, from + this.waitingCount * SEGMENT_SIZE);
    this.received.fill(1, first, end);
    this.next = end;
    this.inStep = true;
    this.waitingCount = 0;
    return true;
  }

  /** `received` is kept up only once the frame has a hole. */
  private skipTo(unit: number): void {
    if (!this.holes) this.received.fill(1, 0, this.next).fill(0, this.next);
    this.holes = true;
    this.next = unit;
  }
}
