/**
 * Recovers datagrams from ST 2022-1 FEC. A group that lacks one datagram gives it back, which may
 * leave the group across it lacking one in turn, and so on until nothing more can be mended.
 * Groups that lack nothing, as nearly all do, cost no XOR.
 */
import { setU16, setU32, u8 } from '../bytes.js';
import { heap, view } from '../memory/heap.js';
import { kernels } from '../memory/kernels.js';
import { unwrap } from '../time.js';
import { FEC_HEADER_SIZE, readFecHeader, readParity } from './fec.js';
import { packetsIn, RTP_HEADER_SIZE, sequenceOf, timestampOf } from './rtp.js';
import { LAP, type SequenceSpace } from './sequence.js';
import { checkWordOf, SLOT_SIZE, type Window } from './window.js';

/** The most datagrams that one group may span, and the most groups held. */
export const MAX_SPAN = 8192;
export const MAX_GROUPS = 32768;

/** An FEC packet this far behind in its own numbering is from an earlier lap of the media's. */
const STALE = 2048;

/** One FEC stream. It is distrusted from a stale or wrong packet until one proves right. */
interface Source {
  highest: number;
  trusted: boolean;
}

/** The datagrams that an FEC packet protects, and that packet's own stream and number. */
interface Span {
  readonly first: number;
  readonly last: number;
  readonly offset: number;
  readonly source: Source;
  readonly number: number;
}

interface Group extends Span {
  /** A slot with the parity, and the XOR of the payloads' lengths. */
  readonly parity: number;
  readonly lengths: number;
  missing: number;
}

export class FecDecoder {
  /** The widest group seen, and so how far back datagrams must be kept. */
  span = 256;

  /** Groups whose last datagram is not yet due, in the order of that. */
  private readonly early: Group[] = [];
  /** Groups that lack more than one datagram, by each that they lack. */
  private readonly waiting = new Map<number, Group[]>();
  private readonly stuck = new Set<Group>();
  private readonly solvable: Group[] = [];
  private readonly sources = new Map<string, Source[]>();

  constructor(
    private readonly window: Window,
    private readonly space: SequenceSpace,
    private readonly ssrc: number,
    private readonly onRecovered: (sequence: number, datagram: Uint8Array) => void,
  ) {}

  /** Groups that have come before their media. */
  get ahead(): number {
    return this.early.length;
  }

  /** Returns whether this, in the heap, is an FEC packet. One that ends before `oldest` is too late. */
  add(pad: string, packet: Uint8Array, oldest: number): boolean {
    const header = readFecHeader(packet);
    if (!header || packet.length > SLOT_SIZE + FEC_HEADER_SIZE) return false;
    const { offset, count } = header;
    const span = offset * (count - 1);
    if (span > MAX_SPAN) return true;
    this.span = Math.max(this.span, span + 1);

    const source = this.sourceOf(pad, packet);
    const number = sequenceOf(packet);
    const step = ((number - source.highest) << 16) >> 16;
    if (step > 0) source.highest = number;
    if (step < -STALE) source.trusted = false;

    const first = unwrap(header.base, LAP, this.expectedAt(timestampOf(packet)));
    const last = first + span;
    if (last <= this.space.highest && this.missingIn(first, last, offset) === undefined) {
      this.verify({ first, last, offset, source, number }, packet.byteOffset + FEC_HEADER_SIZE);
      return true;
    }
    if (last < oldest || step < -STALE || this.early.length + this.stuck.size >= MAX_GROUPS)
      return true;

    const parity = this.window.pool.take();
    heap.fill(0, parity + packet.length - FEC_HEADER_SIZE, parity + SLOT_SIZE);
    const group = {
      first,
      last,
      offset,
      source,
      number,
      parity,
      lengths: readParity(packet, parity),
      missing: 0,
    };
    this.early.splice(this.early.findLastIndex((other) => other.last <= last) + 1, 0, group);
    return true;
  }

  /** A datagram has come, by whatever way. */
  arrived(sequence: number): void {
    const groups = this.waiting.size > 0 ? this.waiting.get(sequence) : undefined;
    if (!groups) return;
    this.waiting.delete(sequence);
    for (const group of groups) if (--group.missing === 1) this.solvable.push(group);
  }

  /** Recovers all it can from the groups that end by `due`. */
  mend(due: number): void {
    for (let group; (group = this.early[0]) && group.last <= due; this.early.shift())
      this.examine(group);
    for (let group; (group = this.solvable.pop());) {
      if (this.stuck.has(group) && group.missing === 1 && group.source.trusted) this.solve(group);
      this.discard(group);
    }
  }

  /** Forgets the groups that end before `oldest`. */
  expire(oldest: number): void {
    if (this.stuck.size === 0) return;
    for (const group of this.stuck) {
      if (group.last < oldest) this.discard(group);
      // They were added in about the order in which they end.
      else if (group.last > oldest + 2 * this.span) break;
    }
  }

  close(): void {
    for (const { parity } of this.early.splice(0)) this.window.pool.give(parity);
    this.expire(Infinity);
  }

  private sourceOf(pad: string, packet: Uint8Array): Source {
    const directions = this.sources.get(pad) ?? [];
    this.sources.set(pad, directions);
    return (directions[(u8(packet, 24) >> 6) & 1] ??= {
      highest: sequenceOf(packet),
      trusted: true,
    });
  }

  /** Compares a whole group with its parity. */
  private verify({ first, last, offset, source, number }: Span, parity: number): void {
    let sum = checkWordOf(parity);
    for (let sequence = first; sequence <= last; sequence += offset)
      sum ^= this.window.checkWordOf(sequence);
    source.trusted = sum === 0;
    if (source.trusted) source.highest = number;
  }

  /** Most senders stamp FEC with the media's clock, which then tells the lap. Some leave it at 0. */
  private expectedAt(timestamp: number): number {
    const { space } = this;
    const predicted = space.predict(space.ticksAhead(timestamp));
    return timestamp !== 0 && Math.abs(predicted - space.highest) < 8 * LAP
      ? predicted
      : space.highest;
  }

  private missingIn(first: number, last: number, offset: number): number | undefined {
    for (let sequence = first; sequence <= last; sequence += offset)
      if (!this.window.has(sequence)) return sequence;
    return undefined;
  }

  private examine(group: Group): void {
    for (let sequence = group.first; sequence <= group.last; sequence += group.offset) {
      if (this.window.has(sequence)) continue;
      group.missing++;
      const others = this.waiting.get(sequence) ?? [];
      // Each path may bring a column and a row for it. More than that adds nothing.
      if (others.length < 8) this.waiting.set(sequence, [...others, group]);
    }
    if (group.missing === 0) this.verify(group, group.parity);
    this.stuck.add(group);
    if (group.missing <= 1) this.solvable.push(group);
  }

  private discard(group: Group): void {
    if (!this.stuck.delete(group)) return;
    this.window.pool.give(group.parity);
    for (
      let sequence = group.first;
      group.missing > 0 && sequence <= group.last;
      sequence += group.offset
    ) {
      const others = this.waiting.get(sequence)?.filter((other) => other !== group);
      if (others?.length) this.waiting.set(sequence, others);
      else this.waiting.delete(sequence);
    }
  }

  private solve({ first, last, offset, parity, lengths }: Group): void {
    const lost = this.missingIn(first, last, offset);
    if (lost === undefined || this.missingIn(lost + offset, last, offset) !== undefined) return;

    const { window } = this;
    let length = lengths;
    for (let sequence = first; sequence <= last; sequence += offset) {
      if (sequence === lost) continue;
      kernels.xorInto(parity, window.addressOf(sequence), window.sizeOf(sequence));
      length ^= window.sizeOf(sequence) - RTP_HEADER_SIZE;
    }
    heap[parity] = 0x80 | ((heap[parity] ?? 0) & 0x3f);
    setU16(heap, parity + 2, lost & 0xffff);
    setU32(heap, parity + 8, this.ssrc);

    const datagram = view(parity, Math.min(RTP_HEADER_SIZE + length, SLOT_SIZE));
    if (packetsIn(datagram) > 0 && this.fitsBetweenNeighbours(lost, timestampOf(datagram)))
      this.onRecovered(lost, datagram);
  }

  /** FEC has no checksum. One made for other datagrams mostly shows in the recovered timestamp. */
  private fitsBetweenNeighbours(sequence: number, timestamp: number): boolean {
    const ordered = (step: number): boolean => {
      const neighbour = this.window.get(sequence + step);
      return !neighbour || ((timestampOf(neighbour) - timestamp) | 0) * step >= 0;
    };
    return !this.space.monotonic || [-2, -1, 1, 2].every(ordered);
  }
}
