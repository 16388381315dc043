/**
 * A constant-rate multiplexer for one program.
 *
 * The output is a row of slots, one packet each, whose times follow from the rate alone. So a PCR,
 * being its slot's time, is exact. A slot goes to the lane that has been due longest (tables, PCR,
 * audio, ancillary data), else to the video, else to a null packet.
 */
import { heap } from '../memory/heap.js';
import { kernels } from '../memory/kernels.js';
import { MILLISECOND, SECOND } from '../time.js';
import { PACKET_SIZE, PAT_PID, PidWriter } from './packet.js';
import { writePat, writePmt, type Stream } from './psi.js';
import { sectionPayloads } from './sections.js';

/** Half of what any edition of TR 101 290 allows, which leaves room for waiting on other lanes. */
const PCR_INTERVAL = 20 * MILLISECOND;
const TABLE_INTERVAL = 50 * MILLISECOND;

/** Packets a second for the PCR, a PAT and a PMT of up to two packets. */
export const OVERHEAD_RATE = SECOND / PCR_INTERVAL + (3 * SECOND) / TABLE_INTERVAL;

/** A thin stream, which sends one packet whenever it is due. */
export interface Lane {
  /** When it next has a packet to send; Infinity if it has none. */
  readonly due: number;
  write(address: number, time: number): void;
}

/** One frame's packets, which take every slot that the lanes leave. */
export interface VideoPackets {
  /** How many can be written now. */
  readonly available: number;
  write(address: number, count: number, writer: PidWriter): void;
}

/** The program's number, and the PIDs that the multiplexer itself writes. */
export interface Pids {
  readonly program: number;
  readonly pmt: number;
  readonly pcr: number;
  readonly video: number;
}

class TableLane implements Lane {
  due = Infinity;
  private readonly pat = new PidWriter(PAT_PID);
  private readonly pmt: PidWriter;
  private packets: { writer: PidWriter; payload: Uint8Array; first: boolean }[] = [];
  private next = 0;
  private version = 0;

  constructor(private readonly pids: Pids) {
    this.pmt = new PidWriter(pids.pmt);
  }

  announce(streams: readonly Stream[]): void {
    const { program, pmt, pcr } = this.pids;
    const map = { program, version: this.version++ & 31, pcrPid: pcr, streams };
    const packetsOf = (writer: PidWriter, section: Uint8Array): typeof this.packets =>
      sectionPayloads(section).map((payload, n) => ({ writer, payload, first: n === 0 }));
    this.packets = [
      ...packetsOf(this.pat, writePat(program, pmt)),
      ...packetsOf(this.pmt, writePmt(map)),
    ];
    this.restart();
  }

  restart(): void {
    this.next = 0;
    this.due = -Infinity;
  }

  write(address: number, time: number): void {
    const packet = this.packets[this.next];
    packet?.writer.write(heap, address, packet.payload, packet.first);
    this.next = (this.next + 1) % this.packets.length;
    if (this.next === 0) this.due = time + TABLE_INTERVAL;
  }
}

class PcrLane implements Lane {
  due = Infinity;
  private discontinuity = false;

  constructor(private readonly writer: PidWriter) {}

  restart(): void {
    this.discontinuity = this.due !== Infinity;
    this.due = -Infinity;
  }

  write(address: number, time: number): void {
    this.writer.writePcr(heap, address, time, this.discontinuity);
    this.discontinuity = false;
    this.due = time + PCR_INTERVAL;
  }
}

export class Multiplexer {
  /** The frame being sent. */
  video: VideoPackets | undefined;

  /** How long a packet lasts. */
  slotDuration = SECOND;
  packets = 0;
  nullPackets = 0;

  private readonly videoWriter: PidWriter;
  private readonly tables: TableLane;
  private readonly pcr: PcrLane;
  private lanes: readonly Lane[] = [];
  private origin = 0;
  private slot = 0;

  constructor(pids: Pids) {
    this.videoWriter = new PidWriter(pids.video);
    this.tables = new TableLane(pids);
    this.pcr = new PcrLane(pids.pcr === pids.video ? this.videoWriter : new PidWriter(pids.pcr));
  }

  /** The time of the next slot. */
  get time(): number {
    return this.origin + this.slot * this.slotDuration;
  }

  /** Sets the clock. After the first time, that is a discontinuity. */
  startAt(time: number): void {
    this.origin = time;
    this.slot = 0;
    this.tables.restart();
    this.pcr.restart();
  }

  /** In bit/s, from the next slot on. */
  setRate(rate: number): void {
    this.origin = this.time;
    this.slot = 0;
    this.slotDuration = (PACKET_SIZE * 8 * SECOND) / rate;
  }

  /** Sends a new version of the PMT before anything else. */
  announce(streams: readonly Stream[]): void {
    this.tables.announce(streams);
  }

  setLanes(lanes: readonly Lane[]): void {
    this.lanes = [this.tables, this.pcr, ...lanes];
  }

  /** Fills the next `count` slots. */
  write(address: number, count: number): void {
    this.packets += count;
    while (count > 0) {
      const written = this.writeSome(address, count);
      this.slot += written;
      address += written * PACKET_SIZE;
      count -= written;
    }
  }

  private writeSome(address: number, most: number): number {
    let first: Lane = this.tables;
    for (const lane of this.lanes) if (lane.due < first.due) first = lane;

    const { time, video } = this;
    if (first.due <= time) {
      first.write(address, time);
      return 1;
    }

    const free = Math.min(most, Math.ceil((first.due - time) / this.slotDuration)) | 0;
    const count = Math.min(free, video?.available ?? 0);
    if (count > 0) {
      video?.write(address, count, this.videoWriter);
      return count;
    }
    kernels.writeNulls(address, free);
    this.nullPackets += free;
    return free;
  }
}
