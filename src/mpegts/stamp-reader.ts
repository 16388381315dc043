/** Finds the PCRs and PTSs at any place in a stored transport stream. */
import { u8 } from '../bytes.js';
import * as packet from './packet.js';
import { PACKET_SIZE, PCR_TICK, PTS_TICK, SYNC_BYTE } from './packet.js';
import { readPesHeader } from './pes.js';
import { looksLikePackets } from './sync.js';

const CHUNK = 1024 * PACKET_SIZE;

/** More than a frame of 4320p takes, or than lies between two PCRs. */
const LONGEST_SEARCH = 128 * 2 ** 20;

export interface StoredStream {
  readonly size: number;
  /** Short at the end, and undefined if it cannot be read. */
  peek(offset: number, size: number): Uint8Array | undefined;
}

export interface Stamp {
  /** Where its packet starts. */
  readonly offset: number;
  /** In nanoseconds. */
  readonly value: number;
  readonly discontinuity: boolean;
}

export class StampReader {
  /** In bytes. */
  spent = 0;

  constructor(
    private readonly stream: StoredStream,
    private readonly pid: number,
    private readonly kind: 'pcr' | 'pts',
  ) {}

  /** The first whose packet starts in this range. */
  first(from: number, to: number): Stamp | undefined {
    const end = Math.min(to, from + LONGEST_SEARCH);
    for (let start = from; start < end; start += CHUNK) {
      const [stamp] = this.within(start, Math.min(end, start + CHUNK));
      if (stamp) return stamp;
    }
    return undefined;
  }

  /** Up to this many from the stream's end, the last first. */
  last(count: number): Stamp[] {
    const { size } = this.stream;
    const found = [];
    for (let end = size; end > Math.max(0, size - LONGEST_SEARCH); end -= CHUNK) {
      found.push(...this.within(Math.max(0, end - CHUNK), end).reverse());
      if (found.length >= count) break;
    }
    return found.slice(0, count);
  }

  private within(from: number, to: number): Stamp[] {
    // It takes a few packets to be sure of where they start, so some before the range are read too.
    const start = Math.max(0, from - 5 * PACKET_SIZE);
    const bytes = this.stream.peek(start, to - start + 5 * PACKET_SIZE) ?? new Uint8Array(0);
    this.spent += to - from;

    const stamps = [];
    const end = Math.min(to - start, bytes.length - PACKET_SIZE + 1);
    for (let at = 0, locked = false; at < end; at += locked ? PACKET_SIZE : 1) {
      locked = u8(bytes, at) === SYNC_BYTE && (locked || looksLikePackets(bytes, at));
      const value = locked && start + at >= from ? this.valueAt(bytes, at) : undefined;
      if (value !== undefined)
        stamps.push({
          offset: start + at,
          value,
          discontinuity: packet.isDiscontinuity(bytes, at),
        });
    }
    return stamps;
  }

  private valueAt(bytes: Uint8Array, at: number): number | undefined {
    if (packet.pidOf(bytes, at) !== this.pid || packet.hasTransportError(bytes, at))
      return undefined;
    if (this.kind === 'pcr') {
      const pcr = packet.pcrOf(bytes, at);
      return pcr && pcr * PCR_TICK;
    }
    const header = packet.isUnitStart(bytes, at) && readPesHeader(packet.payloadOf(bytes, at));
    return header ? header.pts && header.pts * PTS_TICK : undefined;
  }
}
