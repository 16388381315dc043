/** One path's datagrams as they came: loss, order, spacing, and the rules for their RTP. */
import { u8 } from '../bytes.js';
import { PACKET_SIZE } from '../mpegts/packet.js';
import { readFecHeader } from '../st2022/fec.js';
import { RtpReceiver, type RtpSink } from '../st2022/rtp-receiver.js';
import {
  MP2T,
  PACKETS_PER_DATAGRAM,
  packetsIn,
  payloadStart,
  payloadTypeOf,
} from '../st2022/rtp.js';
import { MICROSECOND, MILLISECOND, SECOND } from '../time.js';
import type { Findings } from './checks.js';
import type { NetworkFacts } from './report.js';
import { Series } from './series.js';

export interface PacketTaker {
  packets(address: number, count: number): void;
  /** What follows does not continue what came before. */
  interrupted(lostPackets: number): void;
}

export class NetworkMonitor implements RtpSink {
  /** In µs. */
  readonly spacing = new Series();

  private readonly rtp = new RtpReceiver(
    { live: false, latency: Infinity, depth: 1024, fec: false },
    this,
  );
  private datagrams = 0;
  private first = NaN;
  private last = NaN;
  private millisecond = { number: NaN, count: 0, most: 0 };
  private readonly bursts = { count: 0, longest: 0 };
  private readonly fec = new Set<string>();

  constructor(
    private readonly findings: Findings,
    private readonly taker: PacketTaker,
  ) {}

  /** `data` is in the heap, and holds transport packets, in RTP or bare. */
  take(data: Uint8Array, time: number): void {
    const { findings } = this;
    this.noteArrival(time);

    const packets = packetsIn(data);
    if (packets !== PACKETS_PER_DATAGRAM)
      findings.add(
        'tr07-datagrams',
        packets ? `A datagram has ${packets} packets` : 'The datagrams are not RTP',
      );
    if (packets === 0) {
      this.taker.packets(data.byteOffset, data.length / PACKET_SIZE);
      return;
    }
    if (payloadTypeOf(data) !== MP2T) findings.add('rtp-type', `It is ${payloadTypeOf(data)}`);
    if (u8(data, 0) & 0x1f || u8(data, 1) & 0x80) findings.add('rtp-plain', 'A header has one');
    this.rtp.media(this.rtp.paths[0], data, time, 0);
    this.rtp.advance(0);
  }

  takeFec(data: Uint8Array, isRow: boolean): void {
    const header = readFecHeader(data);
    if (!header || this.fec.size > 8) return;
    const { offset, count } = header;
    this.fec.add(isRow ? `rows of ${count}` : `${offset} columns of ${count}`);
    if (count < 4 || count > 20 || offset > 20 || offset * count > 100)
      this.findings.add('rtp-matrix', `A group is ${count} datagrams, ${offset} apart`);
  }

  datagram(data: Uint8Array): void {
    this.taker.packets(data.byteOffset + payloadStart(data), packetsIn(data));
  }

  missing(datagrams: number): void {
    this.bursts.count++;
    this.bursts.longest = Math.max(this.bursts.longest, datagrams);
    this.findings.add('rtp-loss', `${datagrams} in a row never came`);
    this.taker.interrupted(datagrams * PACKETS_PER_DATAGRAM);
  }

  restart(): void {
    this.taker.interrupted(Infinity);
  }

  finish(): NetworkFacts | undefined {
    const { rtp, datagrams } = this;
    rtp.drain(0);
    const [{ received, reordered, duplicates, jitter }] = rtp.paths;
    const { unrecovered, strays } = rtp.counts;
    rtp.close();
    if (datagrams === 0) return undefined;

    return {
      ...{ datagrams, reordered, duplicates, strays },
      rtp: received > 0,
      lost: unrecovered,
      lossBursts: this.bursts.count,
      longestLossBurst: this.bursts.longest,
      jitterMs: jitter / MILLISECOND,
      meanPerMs: datagrams / Math.max(1, (this.last - this.first) / MILLISECOND),
      mostPerMs: this.millisecond.most,
      fec: [...this.fec].sort(),
    };
  }

  private noteArrival(time: number): void {
    if (this.datagrams++ === 0) this.first = time;
    else this.spacing.add((time - this.first) / SECOND, (time - this.last) / MICROSECOND);
    this.last = time;

    const { millisecond } = this;
    const number = Math.floor((time - this.first) / MILLISECOND);
    millisecond.count = number === millisecond.number ? millisecond.count + 1 : 1;
    millisecond.number = number;
    millisecond.most = Math.max(millisecond.most, millisecond.count);
  }
}
