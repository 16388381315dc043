/**
 * What FEC and a second path would mend, found by letting the receivers' own code try: with each
 * alone, and with both. It waits longer than a live receiver could, so `latency` is taken to be enough.
 */
import { RtpReceiver, type RtpSink } from '../st2022/rtp-receiver.js';
import { sequenceOf } from '../st2022/rtp.js';
import { LAP } from '../st2022/sequence.js';
import { MILLISECOND, SECOND, unwrap } from '../time.js';
import type { RepairFacts } from './report.js';

/** In datagrams: how far FEC may trail the stream, and one path the other. */
const FEC_DEPTH = 8192;
const BACKUP_DEPTH = 65536;

/** A path is out once it has been silent this long while the other one was not. */
export const OUTAGE = SECOND / 2;

export interface Protection {
  /** Whether to say what ST 2022-1 FEC would mend, and what a second path would. */
  readonly fec?: boolean | undefined;
  readonly backup?: boolean | undefined;
}

/** 0 for the main path, 1 for the second. */
export type PathNumber = 0 | 1;

const ignore = (): void => undefined;
const NOWHERE: RtpSink = { datagram: ignore, missing: ignore, restart: ignore };

function receiver(depth: number, fec: boolean): RtpReceiver {
  return new RtpReceiver({ live: false, latency: Infinity, depth, fec }, NOWHERE);
}

/** Sequence numbers show no loss before a path's first datagram, nor after its last. */
class Presence {
  /** Of its last datagram. */
  private sequence: number | undefined;
  private last: number | undefined;
  /** The other path's datagrams before the first and since the last, and how long they took. */
  private head = 0;
  private tail = { datagrams: 0, time: 0 };

  get absent(): number {
    const { datagrams, time } = this.tail;
    return this.head + (time > OUTAGE || this.sequence === undefined ? datagrams : 0);
  }

  own(time: number, sequence: number): void {
    if (this.sequence === undefined && this.tail.time > OUTAGE) this.head = this.tail.datagrams;
    this.sequence = sequence;
    this.last = time;
    this.tail = { datagrams: 0, time: 0 };
  }

  other(time: number, sequence: number): void {
    // A path that lags first brings what this one has brought already.
    const isNew =
      this.sequence === undefined || unwrap(sequence, LAP, this.sequence) > this.sequence;
    if (isNew || this.tail.datagrams > 0) this.tail.datagrams++;
    this.tail.time = time - (this.last ??= time);
  }
}

export class Repairs {
  private readonly byFec: RtpReceiver | undefined;
  private readonly byBackup: RtpReceiver | undefined;
  private readonly byBoth: RtpReceiver | undefined;
  private readonly presence = [new Presence(), new Presence()] as const;
  private fecPackets = 0;

  constructor({ fec, backup }: Protection) {
    this.byFec = fec ? receiver(FEC_DEPTH, true) : undefined;
    this.byBackup = backup ? receiver(BACKUP_DEPTH, false) : undefined;
    this.byBoth = fec && backup ? receiver(BACKUP_DEPTH, true) : undefined;
  }

  /** Datagrams that the main path missed before its first or after its last. */
  get absent(): number {
    return this.presence[0].absent;
  }

  /** `datagram` is RTP, in the heap. */
  media(path: PathNumber, datagram: Uint8Array, time: number): void {
    this.presence[path].own(time, sequenceOf(datagram));
    this.presence[path === 0 ? 1 : 0].other(time, sequenceOf(datagram));
    for (const rtp of [path === 0 ? this.byFec : undefined, this.byBackup, this.byBoth]) {
      rtp?.media(rtp.paths[path], datagram, time, 0);
      rtp?.advance(0);
    }
  }

  /** `packet` is in the heap. */
  fec(path: PathNumber, packet: Uint8Array, isRow: boolean): void {
    this.fecPackets++;
    const stream = `${path} ${isRow ? 'rows' : 'columns'}`;
    for (const rtp of [path === 0 ? this.byFec : undefined, this.byBoth]) rtp?.fec(stream, packet);
  }

  finish(): RepairFacts | undefined {
    const { byFec, byBackup, byBoth, presence, absent } = this;
    for (const rtp of [byFec, byBackup, byBoth]) rtp?.drain(0);
    const [main, second] = (byBackup ?? byFec)?.paths ?? [];

    const lost = (main?.lost ?? 0) + absent;
    const mended = (rtp: RtpReceiver, beyond = 0): number =>
      Math.max(0, lost - beyond - rtp.counts.unrecovered);
    const facts = main && {
      lost,
      fec: byFec && { packets: this.fecPackets, mends: mended(byFec, absent) },
      backup: byBackup &&
        second && {
          datagrams: second.received,
          lost: second.lost + presence[1].absent,
          strays: byBackup.counts.strays,
          laterByMs: (second.transit - main.transit) / MILLISECOND || 0,
          mends: mended(byBackup),
        },
      together: byBoth && mended(byBoth),
    };
    for (const rtp of [byFec, byBackup, byBoth]) rtp?.close();
    return facts;
  }
}
