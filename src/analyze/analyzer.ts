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
import { OUTAGE, Repairs, type PathNumber, type Protection } from './repairs.js';
import type { NetworkFacts, Report } from './report.js';
import { TransportMonitor } from './transport.js';

const LARGEST_DATAGRAM = 65536;
const PIECE = 1 << 18;

/** Whether a datagram holds transport packets, in RTP or bare. */
export function carriesPackets(datagram: Uint8Array): boolean {
  return (
    packetsIn(datagram) > 0 || (datagram[0] === SYNC_BYTE && datagram.length % PACKET_SIZE === 0)
  );
}

export interface AnalyzerOptions extends Protection {
  /** The program_number. The default is the first program that is RDD 37 or TR-07. */
  readonly program?: number | undefined;
}

export class Analyzer {
  /** They go into the report. */
  readonly notes: string[] = [];

  private readonly findings = new Findings();
  private readonly transport = new TransportMonitor(this.findings);
  private readonly program: ProgramMonitor;
  private readonly repairs: Repairs;
  /** The path that the checks are run on, once it is known, and when the second one began. */
  private checked: PathNumber | undefined;
  private backupBegan: number | undefined;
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

  constructor(options: AnalyzerOptions = {}) {
    this.program = new ProgramMonitor(this.findings, this.transport, options.program);
    this.repairs = new Repairs(options);
  }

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

  /**
   * One UDP payload, when it came, in ns, and by which path. One that holds no transport packets is
   * passed over. The checks are run on the main path, or on the second if the main one starts dead.
   */
  pushDatagram(datagram: Uint8Array, time: number, path: PathNumber = 0): void {
    if (datagram.length > LARGEST_DATAGRAM || !carriesPackets(datagram)) return;
    const data = this.inHeap(datagram);
    if (path === 0 || time - (this.backupBegan ??= time) > OUTAGE) this.checked ??= path;
    if (path === this.checked) this.network.take(data, time);
    if (packetsIn(data) > 0) this.repairs.media(path, data, time);
  }

  /** A packet from the port two (columns) or four (rows) above the stream's. */
  pushFec(packet: Uint8Array, isRow: boolean, path: PathNumber = 0): void {
    if (packet.length > LARGEST_DATAGRAM) return;
    if (path === (this.checked ?? 0)) this.network.takeFec(packet, isRow);
    this.repairs.fec(path, this.inHeap(packet), isRow);
  }

  /** Ends the analysis and frees its memory. Throws a Refusal without packets, or the program asked for. */
  finish(): Report {
    const { transport, program, framing, notes } = this;
    framing.push(new Uint8Array(0), true);
    const network = this.finishNetwork();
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
    if (program.others) notes.push(program.others);

    program.close();
    framing.close();
    this.datagram.release();
    if (packets === 0) throw new Refusal('It holds no MPEG-2 transport stream.');
    if (program.absence) throw new Refusal(program.absence);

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

  private finishNetwork(): NetworkFacts | undefined {
    const network = this.network.finish();
    const repairs = this.repairs.finish();
    if (!network || !repairs) return network;
    if (!network.rtp) {
      this.notes.push(
        'The datagrams are not RTP, so neither FEC nor a second path could mend them.',
      );
      return network;
    }
    if (this.checked === 1)
      this.notes.push('The main path was silent at first, so the checks are of the second.');
    if (this.repairs.absent > 0)
      this.findings.add('rtp-loss', `${this.repairs.absent} came only by the second path`);
    return { ...network, repairs };
  }

  private inHeap(bytes: Uint8Array): Uint8Array {
    heap.set(bytes, this.datagram.address);
    return view(this.datagram.address, bytes.length);
  }

  private take(address: number): void {
    this.transport.take(address);
    if (heap[address] === SYNC_BYTE) this.program.take(address);
  }
}
