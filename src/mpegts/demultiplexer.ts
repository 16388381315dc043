/** Follows the PAT and PMTs, checks continuity, and routes each packet to its stream's reader. */
import { u32, u8 } from '../bytes.js';
import { heap } from '../memory/heap.js';
import { kernels } from '../memory/kernels.js';
import * as packet from './packet.js';
import { NULL_PID, PACKET_SIZE, PAT_PID } from './packet.js';
import { ProgramTables } from './program-tables.js';
import { PMT_TABLE } from './psi.js';
import { SectionReader } from './sections.js';
import type { PacketSink } from './sync.js';

/** Takes one PID's payload, in order and without duplicates. Bytes are valid during the call. */
export interface StreamReader {
  payload(payload: Uint8Array, unitStart: boolean): void;
  /** A fast way in for packets that are all payload and start nothing. */
  run?(address: number, count: number): void;
  /** Packets are missing here. */
  lose(): void;
}

export interface ProgramListener {
  /** There is news in `Demultiplexer.programs`. */
  programChanged(): void;
  /** In 27 MHz ticks. */
  pcr(pcr: number, discontinuity: boolean): void;
}

interface Route {
  readonly reader: StreamReader;
  /** The continuity_counter that is due, once one has been seen. */
  next: number | undefined;
  /** Of the last packet: it tells a packet sent twice from fifteen that were lost. */
  fingerprint: number;
  /** Its packets, and the count of all packets when it began. */
  packets: number;
  readonly since: number;
}

function fingerprintOf(at: number): number {
  return u32(heap, at + 12) ^ u32(heap, at + 96) ^ u32(heap, at + 184);
}

export class Demultiplexer implements PacketSink {
  pcrPid = NULL_PID;

  packetCount = 0;
  continuityErrors = 0;
  syncLosses = 0;

  readonly programs = new ProgramTables(
    () => {
      this.followPat();
    },
    () => {
      this.listener.programChanged();
    },
  );

  private readonly routes = new Map<number, Route>();
  private pmtPids: readonly number[] = [];

  constructor(private readonly listener: ProgramListener) {
    this.routeTable(PAT_PID);
  }

  /** Whether a PAT that lists a program has been seen. */
  get hasPat(): boolean {
    return this.programs.maps.size > 0;
  }

  get crcErrors(): number {
    return this.programs.crcErrors;
  }

  /** Whether a stream may use this PID. */
  isFree(pid: number): boolean {
    return pid !== PAT_PID && pid !== NULL_PID && !this.pmtPids.includes(pid);
  }

  route(pid: number, reader: StreamReader): void {
    this.routes.set(pid, {
      reader,
      next: undefined,
      fingerprint: 0,
      packets: 0,
      since: this.packetCount,
    });
  }

  unroute(pid: number): void {
    if (this.isFree(pid)) this.routes.delete(pid);
  }

  /** What follows does not continue what came before, on any PID. */
  interrupt(): void {
    for (const route of this.routes.values()) {
      route.next = undefined;
      route.reader.lose();
    }
  }

  /**
   * About this many packets, of any PID, were lost. A continuity counter cannot show a multiple of
   * 16, so each stream whose share of them could be that many is told.
   */
  missing(count: number): void {
    for (const route of this.routes.values()) {
      const share = route.packets / (this.packetCount - route.since);
      if (count >= 16 && count * share >= 4) route.reader.lose();
    }
  }

  syncLost(): void {
    this.syncLosses++;
  }

  packets(address: number, count: number): void {
    this.packetCount += count;
    while (count > 0) {
      const taken = this.take(address, count);
      address += taken * PACKET_SIZE;
      count -= taken;
    }
  }

  private take(at: number, most: number): number {
    const pid = packet.pidOf(heap, at);
    if (pid === NULL_PID || heap[at] !== packet.SYNC_BYTE || packet.hasTransportError(heap, at))
      return 1;

    const route = this.routes.get(pid) ?? this.routeEarlyPmt(pid, at);
    if (route?.reader.run && route.next !== undefined) {
      const count = kernels.countPlain(at, most, pid, route.next);
      if (count > 0) {
        route.next = (route.next + count) & 15;
        route.fingerprint = fingerprintOf(at + (count - 1) * PACKET_SIZE);
        route.packets += count;
        route.reader.run(at, count);
        return count;
      }
    }

    const pcr = pid === this.pcrPid ? packet.pcrOf(heap, at) : undefined;
    if (pcr !== undefined) this.listener.pcr(pcr, packet.isDiscontinuity(heap, at));
    if (route && packet.hasPayload(heap, at) && !packet.isScrambled(heap, at))
      this.takeOne(route, at);
    return 1;
  }

  private takeOne(route: Route, at: number): void {
    const counter = packet.counterOf(heap, at);
    const fingerprint = fingerprintOf(at);
    const next = (counter + 1) & 15;
    if (next === route.next && fingerprint === route.fingerprint) return;

    if (route.next !== undefined && counter !== route.next && !packet.isDiscontinuity(heap, at)) {
      this.continuityErrors++;
      route.reader.lose();
    }
    route.next = next;
    route.packets++;
    route.fingerprint = fingerprint;
    route.reader.payload(packet.payloadOf(heap, at), packet.isUnitStart(heap, at));
  }

  private routeTable(pid: number): void {
    const sections = new SectionReader((section) => {
      this.programs.section(pid, section);
    });
    this.route(pid, { payload: sections.push.bind(sections), lose: sections.reset.bind(sections) });
  }

  /** A PMT that comes ahead of the first PAT is read too, so that nothing waits for its repeat. */
  private routeEarlyPmt(pid: number, at: number): Route | undefined {
    if (this.hasPat || !packet.isUnitStart(heap, at)) return undefined;
    const payload = packet.payloadOf(heap, at);
    if (u8(payload, 1 + u8(payload, 0)) !== PMT_TABLE) return undefined;
    this.pmtPids = [...this.pmtPids, pid];
    this.routeTable(pid);
    return this.routes.get(pid);
  }

  private followPat(): void {
    const before = this.pmtPids;
    this.pmtPids = [...new Set(this.programs.pids.values())];
    for (const pid of before) if (!this.pmtPids.includes(pid)) this.routes.delete(pid);
    for (const pid of this.pmtPids) if (!before.includes(pid)) this.routeTable(pid);
  }
}
