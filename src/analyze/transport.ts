/** ETSI TR 101 290, priorities 1 and 2, on every packet. */
import { hex, u32, u8 } from '../bytes.js';
import { heap } from '../memory/heap.js';
import { crc32 } from '../mpegts/crc.js';
import * as packet from '../mpegts/packet.js';
import { NULL_PID, PAT_PID } from '../mpegts/packet.js';
import { readPesHeader } from '../mpegts/pes.js';
import { PAT_TABLE, PMT_TABLE, readPat } from '../mpegts/psi.js';
import { SectionReader } from '../mpegts/sections.js';
import { MILLISECOND, SECOND } from '../time.js';
import type { CheckId, Findings } from './checks.js';
import { PcrMonitor } from './pcr.js';

const CAT_PID = 1;
const CAT_TABLE = 1;

/** The PIDs of DVB's tables, whose CRCs count too. */
const DVB_PIDS = [0x10, 0x11, 0x12];

const LIMITS: Partial<Record<CheckId, number>> = {
  pat: 500 * MILLISECOND,
  pmt: 500 * MILLISECOND,
  pid: 5 * SECOND,
  pts: 700 * MILLISECOND,
};

/** Something that has to keep coming. */
interface Watch {
  readonly check: CheckId;
  readonly what: string;
  last: number;
  seen: boolean;
}

interface PidState {
  packets: number;
  counter: number | undefined;
  fingerprint: number;
  repeats: number;
  sections?: SectionReader;
  /** For its packets or its table, and for its PTSs. */
  presence?: Watch | undefined;
  timestamps?: Watch | undefined;
}

export class TransportMonitor {
  readonly pcr: PcrMonitor;
  pcrPid = NULL_PID;
  packets = 0;
  /** Of the packet being read. */
  time = 0;

  private readonly pids = new Map<number, PidState>();
  private pmtPids: readonly number[] = [];
  /** The next PCR is on another PID than the last, and need not follow it. */
  private newPcr = false;
  private badSyncs = 0;
  private hasCat = false;
  private scrambled = false;

  constructor(private readonly findings: Findings) {
    this.pcr = new PcrMonitor(findings);
    for (const pid of [PAT_PID, CAT_PID, ...DVB_PIDS]) this.readSections(pid);
    this.stateOf(PAT_PID).presence = this.watch('pat', 'PAT');
  }

  /** Every PID that has had a packet, and how many. */
  get counts(): [pid: number, packets: number][] {
    const counts = Array.from(this.pids, ([pid, { packets }]): [number, number] => [pid, packets]);
    return counts.filter(([, packets]) => packets > 0).sort(([a], [b]) => a - b);
  }

  /** The PIDs that must not fall silent. Sparse streams are not among them. */
  expect(pids: readonly number[]): void {
    for (const [pid, state] of this.pids) {
      if (state.presence?.check === 'pid' && !pids.includes(pid))
        state.presence = state.timestamps = undefined;
    }
    for (const pid of pids)
      this.stateOf(pid).presence ??= this.watch('pid', `packet on PID ${hex(pid, 4)}`);
    this.pcr.disturb();
  }

  /** Until the program is known, the first PID that has a PCR is followed. */
  followPcr(pid: number): void {
    this.newPcr ||= pid !== this.pcrPid && this.pcr.count > 0;
    this.pcrPid = pid;
  }

  take(at: number): void {
    const { findings } = this;
    this.time = this.pcr.timeOf((findings.packet = this.packets++));
    if (heap[at] !== packet.SYNC_BYTE) {
      findings.add('sync-byte', `A packet starts with ${hex(u8(heap, at))}`);
      if (++this.badSyncs === 2) findings.add('sync-loss', 'Two sync bytes in a row are wrong');
      return;
    }
    this.badSyncs = 0;

    const pid = packet.pidOf(heap, at);
    if (packet.hasTransportError(heap, at)) {
      findings.add('transport', 'transport_error_indicator is set');
      return;
    }
    const state = this.stateOf(pid);
    state.packets++;
    if (pid === NULL_PID) return;

    if (packet.hasPayload(heap, at) && this.isNew(state, pid, at)) this.takePayload(state, pid, at);
    const pcr = packet.pcrOf(heap, at);
    if (pcr !== undefined && this.pcrPid === NULL_PID) this.pcrPid = pid;
    if (pcr === undefined || pid !== this.pcrPid) return;
    this.pcr.add(pcr, findings.packet, this.newPcr || packet.isDiscontinuity(heap, at));
    this.newPcr = false;
    this.time = this.pcr.timeOf(findings.packet);
    for (const watch of this.watches) this.checkOverdue(watch);
  }

  finish(): void {
    const { findings } = this;
    this.pcr.finish(this.pids.has(NULL_PID));
    for (const watch of this.watches) {
      if (watch.seen || watch.check === 'pid') this.checkOverdue(watch);
      else findings.add(watch.check, `There is no ${watch.what}`);
    }
    if (this.pcr.count === 0) findings.add('pcr-repetition', 'There is no PCR');
    if (this.scrambled && !this.hasCat)
      findings.add('cat', 'Packets are scrambled, and there is no CAT');
  }

  private get watches(): Watch[] {
    return [...this.pids.values()].flatMap(({ presence, timestamps }) =>
      [presence ?? [], timestamps ?? []].flat(),
    );
  }

  private watch(check: CheckId, what: string): Watch {
    return { check, what, last: this.time, seen: false };
  }

  private checkOverdue(watch: Watch): void {
    const limit = LIMITS[watch.check] ?? Infinity;
    if (this.time - watch.last <= limit) return;
    this.findings.add(watch.check, `No ${watch.what} for over ${limit / MILLISECOND} ms`);
    watch.last = this.time;
  }

  private note(watch: Watch | undefined): void {
    if (!watch) return;
    watch.last = this.time;
    watch.seen = true;
  }

  private stateOf(pid: number): PidState {
    let state = this.pids.get(pid);
    if (!state)
      this.pids.set(pid, (state = { packets: 0, counter: undefined, fingerprint: 0, repeats: 0 }));
    return state;
  }

  /** False for a repeat of the last packet, which is allowed once. */
  private isNew(state: PidState, pid: number, at: number): boolean {
    const counter = packet.counterOf(heap, at);
    const fingerprint = u32(heap, at + 12) ^ u32(heap, at + 184);
    const repeated = counter === state.counter && fingerprint === state.fingerprint;
    const follows =
      state.counter === undefined ||
      counter === ((state.counter + 1) & 15) ||
      packet.isDiscontinuity(heap, at);

    state.repeats = repeated ? state.repeats + 1 : 0;
    if (repeated ? state.repeats > 1 : !follows) {
      this.findings.add(
        'continuity',
        `PID ${hex(pid, 4)} counts ${state.counter ?? 0}, then ${counter}`,
      );
      this.pcr.disturb();
      state.sections?.reset();
    }
    state.counter = counter;
    state.fingerprint = fingerprint;
    return !repeated;
  }

  private takePayload(state: PidState, pid: number, at: number): void {
    const start = packet.isUnitStart(heap, at);
    if (state.presence?.check === 'pid') this.note(state.presence);

    if (packet.isScrambled(heap, at)) {
      this.scrambled = true;
      if (state.sections && state.presence)
        this.findings.add(state.presence.check, `The ${state.presence.what} is scrambled`);
    } else if (state.sections) {
      state.sections.push(packet.payloadOf(heap, at), start);
    } else if (
      start &&
      state.presence &&
      readPesHeader(packet.payloadOf(heap, at))?.pts !== undefined
    ) {
      this.note((state.timestamps ??= this.watch('pts', `PTS on PID ${hex(pid, 4)}`)));
    }
  }

  private readSections(pid: number): void {
    const state = this.stateOf(pid);
    state.sections ??= new SectionReader((section) => {
      const table = u8(section, 0);
      const hasCrc = (u8(section, 1) & 0x80) !== 0;
      if (hasCrc && crc32(section) !== 0)
        this.findings.add('crc', `Table ${hex(table)} on PID ${hex(pid, 4)}`);
      else if (pid === PAT_PID && table !== PAT_TABLE)
        this.findings.add('pat', `Table ${hex(table)} is on PID 0`);
      else if (pid === CAT_PID && table !== CAT_TABLE)
        this.findings.add('cat', `Table ${hex(table)} is on PID 1`);
      else if (pid === CAT_PID) this.hasCat = true;
      else if (pid === PAT_PID) this.followPat([...readPat(section).values()]);
      else if (table === PMT_TABLE) this.note(state.presence);
    });
  }

  private followPat(pmtPids: readonly number[]): void {
    this.note(this.stateOf(PAT_PID).presence);
    for (const pid of this.pmtPids)
      if (!pmtPids.includes(pid)) this.stateOf(pid).presence = undefined;
    this.pmtPids = pmtPids.filter((pid) => pid !== PAT_PID);
    for (const pid of this.pmtPids) {
      this.readSections(pid);
      this.stateOf(pid).presence ??= this.watch('pmt', `PMT on PID ${hex(pid, 4)}`);
    }
  }
}
