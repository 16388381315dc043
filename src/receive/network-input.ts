/** The receiver's sink pads: tells RTP from plain transport stream, and turns either into packets. */
import type { Host, InputBuffer, Run } from '../host/processor.js';
import { heap, view } from '../memory/heap.js';
import type { Demultiplexer } from '../mpegts/demultiplexer.js';
import { PACKET_SIZE, SYNC_BYTE } from '../mpegts/packet.js';
import { PacketSync } from '../mpegts/sync.js';
import { RtpReceiver } from '../st2022/rtp-receiver.js';
import { packetsIn } from '../st2022/rtp.js';
import { MAX_DEPTH } from '../st2022/window.js';
import { MILLISECOND } from '../time.js';
import { PayloadReader } from './payload-reader.js';
import type { ProgramClock } from './program-clock.js';
import { prefixed, type NetworkStats, type PathStats } from './receiver-definition.js';
import { RateMeter } from './rate-meter.js';

/** Stored input has no deadline. A hole in it is given up when the input stalls this long, … */
const PATIENCE = 250 * MILLISECOND;
/** … or, with no other pad to fill it, after this many datagrams. */
const STORED_DEPTH = 4096;
/** How far, in datagrams and in FEC packets, one stored input may run ahead of the others. */
const STORED_LEAD = 16384;
const STORED_FEC_LEAD = 1024;

/** Live datagrams that cannot continue a transport stream are strays, until this many in a row. */
const STRAYS_IN_A_ROW = 8;

function isAllPackets(address: number, size: number): boolean {
  for (let at = address; at < address + size; at += PACKET_SIZE)
    if (heap[at] !== SYNC_BYTE) return false;
  return true;
}

export class NetworkInput {
  bytes = 0;
  /** When input that was part of the stream last came. */
  lastHeard = -Infinity;

  private readonly sync: PacketSync;
  private readonly payloads: PayloadReader;
  private readonly options = { live: false, latency: 0, depth: 0, fec: false, alone: false };
  private readonly rtp: RtpReceiver;
  private readonly meters = [new RateMeter(), new RateMeter()] as const;
  private readonly total = new RateMeter();
  private readonly pads = new Set<string>();
  private carriage: 'rtp' | 'ts' | undefined;
  private strays = 0;
  private straysInARow = 0;

  constructor(
    private readonly host: Host,
    private readonly latency: number,
    private readonly demux: Demultiplexer,
    private readonly clock: ProgramClock,
    restart: () => void,
  ) {
    this.sync = new PacketSync(demux);
    this.payloads = new PayloadReader(demux, clock, this.total, restart);
    this.rtp = new RtpReceiver(this.options, this.payloads);
  }

  setPad(pad: string, present: boolean): void {
    if (present) this.pads.add(pad);
    else this.pads.delete(pad);
    this.configure();
  }

  push(pad: string, { data, time }: InputBuffer): void {
    const { now, live } = this.host;
    if (live !== this.options.live) this.configure();
    if (pad !== 'sink' && pad !== 'backup') {
      this.rtp.fec(pad, data);
      return;
    }

    const index = pad === 'sink' ? 0 : 1;
    this.bytes += data.length;
    this.meters[index].add(data.length);
    if (this.carriage !== 'ts' && packetsIn(data) > 0) {
      this.carriage = 'rtp';
      this.clock.begin(time);
      this.rtp.media(this.rtp.paths[index], data, time ?? now, now);
      this.lastHeard = this.rtp.lastHeard;
    } else if (this.carriage === 'rtp' || index === 1 || this.isStray(data)) {
      this.strays++;
      if (index === 1 && data[0] === SYNC_BYTE)
        this.host.warn(
          'backup',
          'The backup path is not RTP, so it cannot be merged. Send RTP on both paths.',
        );
    } else {
      this.clock.begin(time);
      this.pushBytes(data, time ?? now);
    }
  }

  /** Does what `push` would, for the datagrams at the front that simply continue the stream. */
  pushRun(pad: string, run: Run): number {
    if (this.host.live !== this.options.live || (pad !== 'sink' && pad !== 'backup')) return 0;
    const index = pad === 'sink' ? 0 : 1;
    let count = 0;
    if (this.carriage === 'rtp') count = this.pushRtpRun(index, run);
    else if (this.carriage === 'ts' && index === 0) count = this.pushPlainRun(run);

    this.bytes += count * run.stride;
    this.meters[index].add(count * run.stride);
    return count;
  }

  wants(pad: string): boolean {
    const { rtp } = this;
    if (this.host.live) return true;
    if (pad === 'sink' || pad === 'backup')
      return rtp.leadOf(rtp.paths[pad === 'sink' ? 0 : 1]) < STORED_LEAD;
    return rtp.locked ? rtp.fecAhead < STORED_FEC_LEAD : this.carriage === 'ts';
  }

  advance(): void {
    const { host } = this;
    host.wakeAt(this.rtp.advance(host.now));
    this.payloads.flush();
    if (host.live) for (const meter of [...this.meters, this.total]) meter.update(host.now);
  }

  /** Gives all that it holds. What comes next may be of either kind. */
  drain(): void {
    this.rtp.drain(this.host.now);
    this.payloads.flush();
    this.sync.reset();
    this.carriage = undefined;
  }

  reset(): void {
    this.rtp.reset();
    this.payloads.clear();
    this.drain();
  }

  stats(): NetworkStats {
    const { recovered, unrecovered, strays, restarts } = this.rtp.counts;
    const [sink, backup] = this.rtp.paths;
    const figuresOf = (index: 0 | 1): PathStats => {
      const { received, lost, reordered, duplicates, jitter } = this.rtp.paths[index];
      return {
        rate: this.meters[index].rate,
        received,
        lost,
        reordered,
        duplicates,
        recovered: Math.max(0, lost - unrecovered),
        unrecovered: Math.min(lost, unrecovered),
        jitter: jitter / MILLISECOND,
      };
    };
    return {
      rate: this.total.rate,
      received: sink.received + backup.received,
      lost: recovered + unrecovered,
      reordered: sink.reordered + backup.reordered,
      duplicates: sink.duplicates + backup.duplicates,
      recovered,
      unrecovered,
      restarts,
      strays: strays + this.strays,
      jitter: Math.max(sink.jitter, backup.jitter) / MILLISECOND,
      'path-difference': (backup.transit - sink.transit) / MILLISECOND || 0,
      ...prefixed('sink', figuresOf(0)),
      ...prefixed('backup', figuresOf(1)),
    };
  }

  close(): void {
    this.rtp.close();
    this.sync.close();
    this.payloads.close();
  }

  private configure(): void {
    const { live } = this.host;
    Object.assign(this.options, {
      live,
      latency: live ? this.latency : Math.max(this.latency, PATIENCE),
      depth: live || this.pads.size > 1 ? MAX_DEPTH : STORED_DEPTH,
      fec: [...this.pads].some((pad) => pad.startsWith('fec')),
      alone: this.pads.size === 1,
    });
  }

  private pushRtpRun(index: 0 | 1, run: Run): number {
    const { rtp } = this;
    const count = rtp.mediaRun(rtp.paths[index], run, this.host.now);
    this.lastHeard = rtp.lastHeard;
    return count;
  }

  private pushPlainRun({ address, stride, count: most, time }: Run): number {
    if (!this.sync.atPacketStart || stride % PACKET_SIZE !== 0) return 0;
    let count = 0;
    for (let at = address; count < most && isAllPackets(at, stride); at += stride) count++;
    if (count === 0) return 0;

    this.straysInARow = 0;
    this.pushBytes(view(address, count * stride), time ?? this.host.now);
    return count;
  }

  private isStray(data: Uint8Array): boolean {
    const misfit = this.host.live && this.sync.atPacketStart && data[0] !== SYNC_BYTE;
    this.straysInARow = misfit ? this.straysInARow + 1 : 0;
    return misfit && this.straysInARow <= STRAYS_IN_A_ROW;
  }

  private pushBytes(data: Uint8Array, arrival: number): void {
    const before = this.demux.packetCount;
    this.clock.arrival = arrival;
    this.total.add(data.length);
    this.sync.push(data);
    if (this.demux.packetCount === before) return;
    this.carriage = 'ts';
    this.lastHeard = this.host.now;
  }
}
