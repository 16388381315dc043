/**
 * One RTP stream, from any number of paths (SMPTE ST 2022-7) and FEC streams, put back in order.
 * A datagram that is next in line passes straight through; only those behind a hole wait.
 */
import type { Run } from '../host/processor.js';
import { heap, view } from '../memory/heap.js';
import { PAT_PID, pidOf, PTS_TICK } from '../mpegts/packet.js';
import { MILLISECOND } from '../time.js';
import { FecDecoder } from './fec-decoder.js';
import type { Path } from './path.js';
import {
  DATAGRAM_SIZE,
  isBare,
  isPlainly,
  payloadStart,
  sequenceOf,
  ssrcOf,
  timestampOf,
} from './rtp.js';
import { SequenceSpace } from './sequence.js';
import { MAX_DEPTH, WINDOW, type Window } from './window.js';

const BY_FEC = 0x80;

/** How much further ahead than the clock allows a live timestamp may be. */
const CLOCK_SLACK = 500 * MILLISECOND;

/** A larger hole is a burst, or the distance to a path that leads. */
const SMALL_HOLE = 64;

/** In ticks. A timestamp further ahead might belong to another lap of the sequence numbers. */
const SMALL_STEP = (5 * MILLISECOND) / PTS_TICK;

/** A lone path is not reordered by more datagrams than this, which bounds the wait at the start. */
const LONE_OPENING = 1024;

/** Its owner may change these at any time. */
export interface MergerOptions {
  readonly live: boolean;
  /** How long to wait for a missing datagram, and how many may wait behind it. */
  readonly latency: number;
  readonly depth: number;
  /** Whether FEC may come, for which datagrams must be kept a while. */
  readonly fec: boolean;
  /** There is one path and no FEC, so only reordering can bring an earlier datagram. */
  readonly alone?: boolean;
}

export interface MergerSink {
  /** In the heap, and valid during the call. */
  datagram(datagram: Uint8Array, arrival: number): void;
  /** A cheaper way in for the usual datagram: a bare header, and seven packets. */
  usualDatagram?(address: number, arrival: number): void;
  missing(datagrams: number): void;
}

export class Merger {
  readonly ssrc: number;
  readonly fec: FecDecoder;
  /** The sequence number that is due. */
  next: number;
  /** The host's time, as of the input being read. */
  now: number;

  private readonly space: SequenceSpace;
  private highestArrival: number;
  private lastInOrder = -Infinity;
  /** The first datagram held, if it has been looked for since the last change. */
  private afterHole = -Infinity;
  /** Those before this have been dropped from the window. */
  private kept: number;

  /**
   * The first datagram to arrive may not be the first sent. Nothing can be read before a PAT, so
   * until one leads, or this time comes, earlier ones are still welcome.
   */
  private openUntil: number | undefined;

  /** `epoch` sets this stream's numbers apart from those of earlier ones in the window. */
  constructor(
    first: Uint8Array,
    epoch: number,
    { now, arrival }: { now: number; arrival: number },
    private readonly window: Window,
    private readonly options: MergerOptions,
    private readonly sink: MergerSink,
    private readonly counts: { recovered: number; unrecovered: number },
  ) {
    this.ssrc = ssrcOf(first);
    this.next = this.kept = epoch + sequenceOf(first);
    this.space = new SequenceSpace(this.next, timestampOf(first));
    this.now = now;
    this.highestArrival = arrival;
    this.openUntil = now + options.latency;
    this.fec = new FecDecoder(window, this.space, this.ssrc, (sequence, datagram) => {
      // One that is too late itself may still help to recover another.
      const timestamp = timestampOf(datagram);
      if (window.note(sequence, timestamp, BY_FEC) !== 0) return;
      if (sequence >= this.oldest) counts.recovered++;
      this.take(sequence, datagram, this.now, this.space.ticksAhead(timestamp));
    });
  }

  get highest(): number {
    return this.space.highest;
  }

  /** The first datagram that could still be of use. */
  get oldest(): number {
    return this.openUntil === undefined ? this.next : this.next - this.fec.span;
  }

  /** Returns false if the datagram is not of this stream. */
  push(path: Path, datagram: Uint8Array, arrival: number): boolean {
    const { space } = this;
    const ticks = space.ticksAhead(timestampOf(datagram));
    const sequence =
      ssrcOf(datagram) === this.ssrc ? space.extend(sequenceOf(datagram), ticks) : undefined;
    if (sequence === undefined) return false;
    if (sequence !== space.highest + 1 && !this.isTimely(ticks, arrival)) return false;
    if (sequence < space.highest - MAX_DEPTH) return false;

    if (sequence - this.next > MAX_DEPTH) this.skipTo(sequence - MAX_DEPTH);
    const before = this.window.note(sequence, timestampOf(datagram), path.way);
    // A sender that starts again with the same SSRC and numbers must not pass for duplicates.
    if (before === undefined) return false;

    path.count(sequence, space.timestamp + ticks, arrival, (before & path.way) !== 0);
    if (before === 0) this.take(sequence, datagram, arrival, ticks);
    return true;
  }

  /** The fast path of `push`, for datagrams that follow the highest. Returns how many it took. */
  pushRun(path: Path, { address, stride, count, time = this.now, duration = 0 }: Run): number {
    const { space, window, ssrc, now } = this;
    const first = space.highest + 1;
    const fits = stride === DATAGRAM_SIZE && first + count - this.next <= MAX_DEPTH;
    if (this.openUntil !== undefined || !fits) return 0;

    const inOrder = first === this.next;
    const kept = !inOrder || this.options.fec;
    let taken = 0;
    let ticks = 0;
    for (
      let at = address;
      taken < count && isPlainly(heap, at, ssrc, first + taken);
      at += stride
    ) {
      const sequence = first + taken;
      const timestamp = timestampOf(heap, at);
      const ahead = space.ticksAhead(timestamp);
      if (ahead < ticks || ahead > SMALL_STEP || window.note(sequence, timestamp, path.way) !== 0)
        break;
      ticks = ahead;
      const arrival = time + taken++ * duration;
      path.count(sequence, space.timestamp + ticks, arrival, false);
      if (kept) this.keep(sequence, at, stride, arrival);
    }
    if (taken === 0) return 0;

    space.advance(first + taken - 1, ticks);
    this.highestArrival = time + (taken - 1) * duration;
    if (!inOrder) return taken;
    for (let n = 0; n < taken; n++) this.give(address + n * stride, stride, time + n * duration);
    this.next += taken;
    this.lastInOrder = now;
    this.release();
    return taken;
  }

  /** Mends and gives what it can. Returns when it must next be called. */
  advance(): number {
    const { latency, depth } = this.options;
    this.fec.mend(this.space.highest);

    if (this.openUntil !== undefined) {
      const most = this.options.alone ? Math.min(depth, LONE_OPENING) : depth;
      if (this.now < this.openUntil && this.space.highest - this.next < most) return this.openUntil;
      this.openUntil = undefined;
    }
    this.release();
    while (this.next <= this.space.highest) {
      const deadline = this.holeDeadline(latency);
      if (this.now < deadline && this.space.highest - this.next < depth) return deadline;

      // If the stream has paused, FEC that is still waiting for its last datagrams may do without.
      const hole = this.next;
      this.fec.mend(hole + this.fec.span);
      if (this.next === hole) this.skipTo(this.afterHole);
    }
    return Infinity;
  }

  /** Gives all that it holds, and waits for nothing. */
  drain(): void {
    this.fec.mend(this.space.highest + this.fec.span);
    this.openUntil = undefined;
    this.skipTo(this.space.highest + 1);
  }

  close(): void {
    this.fec.close();
    this.dropBefore(this.highest + 1);
  }

  private holeDeadline(latency: number): number {
    this.afterHole = Math.max(this.afterHole, this.next);
    while (this.afterHole <= this.space.highest && !this.window.has(this.afterHole))
      this.afterHole++;

    // A path that lags is not given up while it keeps filling the distance to one that leads.
    const filling = this.afterHole - this.next > SMALL_HOLE ? this.lastInOrder : -Infinity;
    return Math.max(this.window.noticedAt(this.afterHole), filling) + latency;
  }

  private isTimely(ticks: number, arrival: number): boolean {
    const { live, latency } = this.options;
    const ahead = ticks * PTS_TICK;
    return (
      !live ||
      (ahead <= arrival - this.highestArrival + latency + CLOCK_SLACK &&
        ahead >= -latency - 2 * CLOCK_SLACK)
    );
  }

  private take(sequence: number, datagram: Uint8Array, arrival: number, ticks: number): void {
    if (sequence > this.space.highest) {
      this.space.advance(sequence, ticks);
      this.highestArrival = arrival;
    }

    const open = this.openUntil !== undefined;
    if (open && sequence < this.next) this.next = this.kept = sequence;
    const inOrder = sequence === this.next && !open;
    if (sequence >= this.kept && (!inOrder || this.options.fec))
      this.keep(sequence, datagram.byteOffset, datagram.length, arrival);

    if (inOrder) {
      this.lastInOrder = this.now;
      this.next++;
      this.give(datagram.byteOffset, datagram.length, arrival);
      this.release();
    } else if (
      open &&
      sequence === this.next &&
      pidOf(heap, datagram.byteOffset + payloadStart(datagram)) === PAT_PID
    ) {
      this.openUntil = undefined;
      if (!this.window.has(sequence)) this.take(sequence, datagram, arrival, ticks);
      this.release();
    }
  }

  private give(address: number, size: number, arrival: number): void {
    const { sink } = this;
    if (sink.usualDatagram && size === DATAGRAM_SIZE && isBare(heap, address))
      sink.usualDatagram(address, arrival);
    else sink.datagram(view(address, size), arrival);
  }

  private keep(sequence: number, address: number, size: number, arrival: number): void {
    this.window.store(sequence, address, size, arrival, this.now);
    this.fec.arrived(sequence);
    this.afterHole = Math.min(this.afterHole, Math.max(sequence, this.next));
  }

  /** Gives the datagrams that are now in line, and lets go of those that FEC no longer needs. */
  private release(): void {
    const { window } = this;
    for (let next; window.has((next = this.next)); this.next++)
      this.give(window.addressOf(next), window.sizeOf(next), window.arrivalOf(next));

    const oldest = this.options.fec ? this.next - this.fec.span : this.next;
    this.dropBefore(oldest);
    this.fec.expire(oldest);
  }

  /** Nothing is held more than a window past `kept`, however far the stream jumps. */
  private dropBefore(end: number): void {
    for (let sequence = Math.min(end, this.kept + WINDOW) - 1; sequence >= this.kept; sequence--)
      this.window.drop(sequence);
    this.kept = Math.max(this.kept, end);
  }

  /** Gives up the holes before `end`. */
  private skipTo(end: number): void {
    this.openUntil = undefined;
    this.release();
    while (this.next < end) {
      let resume = this.next + 1;
      while (resume < end && !this.window.has(resume))
        resume = resume > this.space.highest ? end : resume + 1;
      this.counts.unrecovered += resume - this.next;
      this.sink.missing(resume - this.next);
      this.next = resume;
      this.release();
    }
  }
}
