/**
 * Locks onto one RTP stream, and keeps to it. Datagrams of any other are strays, unless the locked
 * stream falls silent: then they are a sender that has started again, and none of them is lost.
 */
import type { Run } from '../host/processor.js';
import { Block } from '../memory/heap.js';
import { MILLISECOND, SECOND } from '../time.js';
import { Merger, type MergerOptions, type MergerSink } from './merger.js';
import { Path } from './path.js';
import { ssrcOf } from './rtp.js';
import { LAP } from './sequence.js';
import { SLOT_SIZE, WINDOW, Window } from './window.js';

/** The silence that frees the lock, if `latency` is less; and for a stream that ran beside it. */
const SHORTEST_SILENCE = 20 * MILLISECOND;
const SILENCE_FOR_A_RIVAL = SECOND;

/** Stored input has no clock, so there it takes this many datagrams in a row. */
const STORED_PROOF = 64;
const LIVE_PROOF = 3;

const MAX_CANDIDATES = 16;
const MAX_HELD = 16384;

/** FEC has its own sockets, and may overtake the first datagram. This much of it is kept for that. */
const MAX_EARLY_FEC = 2048;

export interface RtpSink extends MergerSink {
  /** What follows is another stream. */
  restart(): void;
}

interface Candidate {
  readonly since: number;
  last: number;
  count: number;
  held: { path: Path; block: Block; arrival: number }[];
}

export class RtpReceiver {
  readonly paths = [new Path(1), new Path(2)] as const;
  readonly counts = { recovered: 0, unrecovered: 0, strays: 0, restarts: 0 };
  /** When the locked stream last delivered. */
  lastHeard = -Infinity;

  private readonly window = new Window();
  private readonly candidates = new Map<number, Candidate>();
  private readonly earlyFec: { stream: string; block: Block; since?: number }[] = [];
  private merger: Merger | undefined;
  private held = 0;
  private epoch = 0;

  constructor(
    private readonly options: MergerOptions,
    private readonly sink: RtpSink,
  ) {}

  /** How far a path has run ahead of the datagram that is due. */
  leadOf(path: Path): number {
    return path.highest - (this.merger?.next ?? Infinity);
  }

  /** FEC packets that have come before their media. */
  get fecAhead(): number {
    return this.merger?.fec.ahead ?? 0;
  }

  get locked(): boolean {
    return this.merger !== undefined;
  }

  /** `datagram` is in the heap, and carries transport packets. */
  media(path: Path, datagram: Uint8Array, arrival: number, now: number): void {
    const merger = (this.merger ??= this.lock(datagram, arrival, now));
    merger.now = now;
    if (!merger.push(path, datagram, arrival)) {
      this.consider(path, datagram, arrival, now);
      return;
    }
    if (this.earlyFec.length > 0) this.useEarlyFec();
    this.lastHeard = now;
    if (!this.options.live && this.candidates.size > 0) this.forgetCandidates(() => true);
  }

  /** Does what `media` would, for the datagrams at the front that simply continue the stream. */
  mediaRun(path: Path, run: Run, now: number): number {
    const { merger } = this;
    if (!merger || (!this.options.live && this.candidates.size > 0)) return 0;
    merger.now = now;
    const count = merger.pushRun(path, run);
    if (count > 0) this.lastHeard = now;
    return count;
  }

  fec(stream: string, packet: Uint8Array): void {
    // While a sender starts again, FEC cannot be told to belong to the old stream or the new.
    if (this.held > 0 && this.newcomerIsLatest) return;
    if (this.merger) {
      if (!this.merger.fec.add(stream, packet, this.merger.oldest)) this.counts.strays++;
    } else if (this.earlyFec.length < MAX_EARLY_FEC && packet.length <= 2 * SLOT_SIZE) {
      this.earlyFec.push({ stream, block: Block.copyOf(packet) });
    }
  }

  /** Returns when it must next be called. */
  advance(now: number): number {
    if (this.candidates.size > 0) this.forgetCandidates(({ last }) => now - last > SECOND);
    if (!this.merger) {
      const [first] = this.earlyFec;
      const expiry = first ? (first.since ??= now) + this.options.latency : Infinity;
      if (now < expiry) return expiry;
      this.dropEarlyFec();
      return Infinity;
    }
    this.merger.now = now;
    return this.merger.advance();
  }

  /** Gives all that it holds. */
  drain(now: number): void {
    const [successor] = [...this.candidates.values()].filter(
      ({ held, last }) => held.length >= LIVE_PROOF && last >= this.lastHeard,
    );
    if (successor) this.switchTo(successor, now);
    this.merger?.drain();
  }

  /** Drops all that it holds, and the lock. */
  reset(): void {
    this.forgetCandidates(() => true);
    this.dropEarlyFec();
    this.unlock();
  }

  close(): void {
    this.reset();
    this.window.pool.close();
  }

  private get newcomerIsLatest(): boolean {
    return [...this.candidates.values()].some(
      ({ held, last }) => held.length >= LIVE_PROOF && last > this.lastHeard,
    );
  }

  private lock(first: Uint8Array, arrival: number, now: number): Merger {
    return new Merger(
      first,
      this.epoch,
      { now, arrival },
      this.window,
      this.options,
      this.sink,
      this.counts,
    );
  }

  private useEarlyFec(): void {
    for (const { stream, block } of this.earlyFec) this.fec(stream, block.bytes);
    this.dropEarlyFec();
  }

  private dropEarlyFec(): void {
    for (const { block } of this.earlyFec.splice(0)) block.release();
  }

  private unlock(): void {
    if (!this.merger) return;
    this.epoch = (Math.ceil(this.merger.highest / LAP) + (2 * WINDOW) / LAP) * LAP;
    this.merger.close();
    this.merger = undefined;
    for (const path of this.paths) path.restart();
  }

  private consider(path: Path, datagram: Uint8Array, arrival: number, now: number): void {
    const { live, latency } = this.options;
    const silence = Math.max(latency, SHORTEST_SILENCE);
    this.counts.strays++;

    let candidate = this.candidates.get(ssrcOf(datagram));
    if (!candidate) {
      if (this.candidates.size >= MAX_CANDIDATES) {
        const fewest = Math.min(...Array.from(this.candidates.values(), ({ count }) => count));
        this.forgetCandidates(({ count }) => count === fewest);
      }
      candidate = { since: now, last: now, count: 0, held: [] };
      this.candidates.set(ssrcOf(datagram), candidate);
    }
    candidate.last = now;
    candidate.count++;

    const rival =
      live &&
      candidate.since < this.lastHeard - silence &&
      now - this.lastHeard < SILENCE_FOR_A_RIVAL;
    if (rival || this.held >= MAX_HELD) this.releaseHeld(candidate);
    if (rival) return;

    candidate.held.push({ path, block: Block.copyOf(datagram), arrival });
    this.held++;
    const proven = live
      ? candidate.held.length >= LIVE_PROOF && now - this.lastHeard >= silence
      : candidate.held.length >= STORED_PROOF;
    if (proven) this.switchTo(candidate, now);
  }

  private switchTo(candidate: Candidate, now: number): void {
    const held = candidate.held.splice(0);
    this.held -= held.length;
    this.merger?.drain();
    this.reset();
    this.sink.restart();
    this.counts.restarts++;

    for (const { path, block, arrival } of held) {
      const merger = (this.merger ??= this.lock(block.bytes, arrival, now));
      if (merger.push(path, block.bytes, arrival)) this.counts.strays--;
      block.release();
    }
    this.lastHeard = now;
  }

  private releaseHeld({ held }: Candidate): void {
    this.held -= held.length;
    for (const { block } of held.splice(0)) block.release();
  }

  private forgetCandidates(which: (candidate: Candidate) => boolean): void {
    for (const [ssrc, candidate] of this.candidates) {
      if (!which(candidate)) continue;
      this.releaseHeld(candidate);
      this.candidates.delete(ssrc);
    }
  }
}
