/** Checks a stream against TR 101 290 and RDD 37 or TR-07, in constant memory and without GStreamer. */
import { Block, heap, view } from '../memory/heap.js';
import { PACKET_SIZE, SYNC_BYTE } from '../mpegts/packet.js';
import { Refusal } from '../refusal.js';
import { packetsIn } from '../st2022/rtp.js';
import { SECOND } from '../time.js';
import { Findings, type Group } from './checks.js';
import { Framing } from './framing.js';
import { NetworkMonitor } from './network.js';
import { mappingOf, ProgramMonitor } from './program.js';
import type { Report } from './report.js';
import { TransportMonitor } from './transport.js';

const LARGEST_DATAGRAM = 65536;
const PIECE = 1 << 18;

/** Whether a datagram holds transport packets, in RTP or bare. */
export function carriesPackets(datagram: Uint8Array): boolean {
  return (
    packetsIn(datagram) > 0 || (datagram[0] === SYNC_BYTE && datagram.length % PACKET_SIZE === 0)
  );
}

export class Analyzer {
  /** They go into the report. */
  readonly notes: string[] = [];

  private readonly findings = new Findings();
  private readonly transport = new TransportMonitor(this.findings);
  private readonly program = new ProgramMonitor(this.findings, this.transport);
  private readonly datagram = Block.allocate(LARGEST_DATAGRAM);
  private readonly framing = new Framing((address) => {
    this.take(address);
  });
  private readonly network = new NetworkMonitor(this.findings, {
    packets: (address, count) => {
      for (let n = 0; n < count; n++) this.take(address + n * PACKET_SIZE);
    },
    interrupted: (packets) => {
      this.transport.pcr.disturb();
      this.program.demux.missing(packets);
    },
  });

  get packets(): number {
    return this.transport.packets;
  }

  /** What the program's streams hold, once a PMT has said. */
  get streamNames(): string[] | undefined {
    return this.program.map && this.program.names;
  }

  /** A stored stream, cut anywhere. */
  pushBytes(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; at += PIECE)
      this.framing.push(bytes.subarray(at, at + PIECE));
  }

  /** One UDP payload, and when it came, in ns. One that holds no transport packets is passed over. */
  pushDatagram(datagram: Uint8Array, time: number): void {
    if (datagram.length > LARGEST_DATAGRAM || !carriesPackets(datagram)) return;
    heap.set(datagram, this.datagram.address);
    this.network.take(view(this.datagram.address, datagram.length), time);
  }

  /** A packet from the port two (columns) or four (rows) above the stream's. */
  pushFec(packet: Uint8Array, isRow: boolean): void {
    this.network.takeFec(packet, isRow);
  }

  /** Ends the analysis and frees its memory. Throws a Refusal if there were no packets. */
  finish(): Report {
    const { transport, program, framing, notes } = this;
    framing.push(new Uint8Array(0), true);
    const network = this.network.finish();
    transport.finish();
    const groups: Group[] = [
      'TR 101 290',
      ...(network?.rtp ? (['RTP'] as const) : []),
      'Program',
      ...program.finish(),
    ];

    const { packets } = transport;
    const duration =
      transport.pcr.count > 1
        ? (transport.pcr.timeOf(packets) - transport.pcr.timeBeforeFirst) / SECOND
        : 0;
    const rateOf = (count: number): number =>
      duration > 0 ? Math.round((count * PACKET_SIZE * 8) / duration) : 0;
    const streams = transport.counts.map(([pid, count]) => ({
      ...{ pid, name: program.nameOf(pid), packets: count, rate: rateOf(count) },
      ...program.factsOf(pid),
    }));
    if ((framing.stride ?? PACKET_SIZE) !== PACKET_SIZE)
      notes.push(`Packets are ${framing.stride ?? 0} bytes apart.`);

    program.close();
    framing.close();
    this.datagram.release();
    if (packets === 0) throw new Refusal('It holds no MPEG-2 transport stream.');

    const checks = this.findings
      .results(groups)
      .filter(({ id }) => id !== 'tr07-datagrams' || network);
    return {
      conformant: checks.every(({ status }) => status !== 'fault'),
      mapping: mappingOf(program.names),
      program: program.map?.program,
      ...{ packets, duration, rate: rateOf(packets), streams, network, checks, notes },
      plots: {
        rate: transport.pcr.rate.points,
        pcrAccuracy: transport.pcr.accuracy.points,
        spacing: this.network.spacing.points,
      },
    };
  }

  private take(address: number): void {
    this.transport.take(address);
    if (heap[address] === SYNC_BYTE) this.program.take(address);
  }
}
