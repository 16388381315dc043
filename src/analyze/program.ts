/** The program under analysis: which mapping it is, and a monitor for each stream in it. */
import { hex, u8 } from '../bytes.js';
import { heap } from '../memory/heap.js';
import { Demultiplexer, type ProgramListener } from '../mpegts/demultiplexer.js';
import {
  hasPayload,
  isUnitStart,
  NULL_PID,
  PAT_PID,
  payloadOf,
  pcrOf,
  pidOf,
} from '../mpegts/packet.js';
import { ANC, AUDIO, chooseProgram, whyAbsent } from '../mpegts/program-choice.js';
import { nameStream, PMT_TABLE, type ProgramMap, type Stream } from '../mpegts/psi.js';
import { AncMonitor } from './anc.js';
import { AudioMonitor } from './audio.js';
import { Findings, type Group } from './checks.js';
import { Rdd37Monitor } from './rdd37.js';
import type { Report, StreamFacts } from './report.js';
import type { StreamMonitor } from './stream-monitor.js';
import { Tr07Monitor } from './tr07.js';
import type { TransportMonitor } from './transport.js';

const MAX_MONITORS = 32;

/** Audio alone is a program of RDD 37, and of no other. */
export function mappingOf(names: readonly string[]): Report['mapping'] {
  if (names.includes('JPEG XS video')) return 'TR-07';
  const audioOnly = names.includes(AUDIO) && !names.some((name) => name.endsWith('video'));
  return names.includes('RDD 37 video') || audioOnly ? 'RDD 37' : undefined;
}

function startsPmt(at: number): boolean {
  const payload = payloadOf(heap, at);
  return isUnitStart(heap, at) && u8(payload, 1 + u8(payload, 0)) === PMT_TABLE;
}

export class ProgramMonitor implements ProgramListener {
  readonly demux = new Demultiplexer(this);
  map: ProgramMap | undefined;

  private readonly monitors = new Map<number, { name: string; monitor: StreamMonitor }>();
  private jpegXs: Tr07Monitor | undefined;
  /** Until a PMT comes, the first PID is tried as ancillary data, which is often captured alone. */
  private guess: { pid: number; monitor: AncMonitor } | undefined;

  constructor(
    private readonly findings: Findings,
    private readonly transport: TransportMonitor,
    /** The program_number that was asked for. */
    private readonly wanted: number | undefined,
  ) {}

  get names(): string[] {
    return this.map?.streams.map(nameStream) ?? [];
  }

  take(at: number): void {
    const pid = pidOf(heap, at);
    if (!this.map && !this.guess && this.demux.isFree(pid) && !startsPmt(at)) {
      this.guess = { pid, monitor: new AncMonitor(new Findings()) };
      this.demux.route(pid, this.guess.monitor);
    }
    if (
      pid === this.map?.pcrPid &&
      hasPayload(heap, at) &&
      pcrOf(heap, at) !== undefined &&
      this.nameOf(pid) === 'RDD 37 video'
    ) {
      this.findings.add('rdd37-pcr', 'A video packet has both a PCR and payload');
    }
    this.demux.packets(at, 1);
  }

  /** Says so, if the program that was asked for has not come. */
  get absence(): string | undefined {
    const { maps } = this.demux.programs;
    if (this.map || !this.wanted) return undefined;
    return maps.size > 0
      ? whyAbsent({ maps, complete: true }, { number: this.wanted })
      : `It has no PAT, so program ${this.wanted} cannot be found. Leave the program number out.`;
  }

  /** Says what else the multiplex holds, if anything. */
  get others(): string | undefined {
    const others = [...this.demux.programs.maps]
      .filter(([number]) => number !== this.map?.program)
      .map(([number, map]) => `${number} (${map?.streams.map(nameStream)[0] ?? 'no PMT'})`);
    if (!this.map || others.length === 0) return undefined;
    return `Other programs: ${others.slice(0, 16).join(', ')}. Choose one with --program.`;
  }

  programChanged(): void {
    this.choose(this.demux.programs.complete);
  }

  /** The transport monitor checks the PCRs themselves. */
  pcr(_: number, discontinuity: boolean): void {
    if (discontinuity) for (const { monitor } of this.monitors.values()) monitor.restartTime?.();
  }

  nameOf(pid: number): string {
    const stream = this.map?.streams.find((candidate) => candidate.pid === pid);
    if (stream) return nameStream(stream);
    if (pid === PAT_PID || pid === NULL_PID) return pid === PAT_PID ? 'PAT' : 'null packets';
    if (!this.demux.isFree(pid)) return 'PMT';
    const other = this.nameInOthers(pid);
    if (other) return other;
    if (pid === this.guess?.pid && this.guess.monitor.intact > 0) return `${ANC}, by its look`;
    return (
      this.monitors.get(pid)?.name ??
      (pid === this.transport.pcrPid ? 'PCR' : pid < 0x20 ? 'DVB tables' : 'not in the PMT')
    );
  }

  factsOf(pid: number): StreamFacts {
    const guessed =
      pid === this.guess?.pid && this.guess.monitor.intact > 0 ? this.guess.monitor : undefined;
    return (this.monitors.get(pid)?.monitor ?? guessed)?.facts() ?? {};
  }

  /** Returns the groups of checks that apply. */
  finish(): Group[] {
    if (!this.map) this.choose(true);
    const { names } = this;
    const mapping = mappingOf(names);
    if (!mapping)
      this.findings.add(
        'mapping',
        this.map
          ? `It holds ${names.join(', ') || 'nothing'}`
          : 'There is no PMT to say what it holds',
      );

    const present = new Set(this.transport.counts.map(([pid]) => pid));
    const silent = this.map?.streams.find(
      (stream) => nameStream(stream).endsWith('video') && !present.has(stream.pid),
    );
    if (silent) this.findings.add('pid', `PID ${hex(silent.pid, 4)} is listed, and has no packets`);

    const groups: Group[] =
      mapping && names.some((name) => name.endsWith('video')) ? [mapping] : [];
    return [
      ...groups,
      ...(names.includes(AUDIO) ? (['ST 302'] as const) : []),
      ...(names.includes(ANC) ? (['ST 2038'] as const) : []),
    ];
  }

  close(): void {
    for (const { monitor } of this.monitors.values()) monitor.close();
  }

  /** With no program of ours, the first is taken, to say what the stream holds instead. */
  private choose(complete: boolean): void {
    const { maps } = this.demux.programs;
    const current = mappingOf(this.names) && this.map?.program;
    const map =
      chooseProgram({ maps, complete }, { number: this.wanted, current }) ??
      (complete && !this.wanted && !this.map ? [...maps.values()].find(Boolean) : undefined);
    if (map && map !== this.map) this.follow(map);
    if (this.map) this.checkProgram(this.map);
  }

  private follow(map: ProgramMap): void {
    if (this.guess) this.demux.unroute(this.guess.pid);
    this.guess = undefined;
    this.map = map;
    const streams = map.streams.filter(({ pid }) => this.demux.isFree(pid));
    for (const stream of streams) this.monitorOf(stream)?.describe(stream);

    const continuous = streams.filter((stream) => /video|audio/.test(nameStream(stream)));
    this.transport.expect(continuous.map(({ pid }) => pid));
    this.transport.followPcr(map.pcrPid);
    this.demux.pcrPid = map.pcrPid;
  }

  private nameInOthers(pid: number): string | undefined {
    if (pid === this.map?.pcrPid) return undefined;
    for (const map of this.demux.programs.maps.values()) {
      const stream = map?.streams.find((candidate) => candidate.pid === pid);
      if (map && (stream || pid === map.pcrPid))
        return `${stream ? nameStream(stream) : 'PCR'} of program ${map.program}`;
    }
    return undefined;
  }

  private monitorOf(stream: Stream): StreamMonitor | undefined {
    const { findings, monitors } = this;
    const name = nameStream(stream);
    const existing = monitors.get(stream.pid);
    if (existing?.name === name) return existing.monitor;
    existing?.monitor.close();
    monitors.delete(stream.pid);
    this.demux.unroute(stream.pid);

    const makers: Record<string, () => StreamMonitor> = {
      'RDD 37 video': () => new Rdd37Monitor(findings),
      'JPEG XS video': () => (this.jpegXs = new Tr07Monitor(findings)),
      [AUDIO]: () => new AudioMonitor(findings, (pts) => this.jpegXs?.distanceFromFrame(pts) ?? 0),
      [ANC]: () => new AncMonitor(findings),
    };
    const hasVideo = [...monitors.values()].some((other) => other.name.endsWith('video'));
    const monitor =
      monitors.size >= MAX_MONITORS || (hasVideo && name.endsWith('video'))
        ? undefined
        : makers[name]?.();
    if (!monitor) return undefined;
    monitors.set(stream.pid, { name, monitor });
    this.demux.route(stream.pid, monitor);
    return monitor;
  }

  private checkProgram({ streams, pcrPid }: ProgramMap): void {
    const { findings } = this;
    const pidsOf = (name: string): number[] =>
      streams.filter((stream) => nameStream(stream) === name).map(({ pid }) => pid);
    const audio = pidsOf(AUDIO);
    const programs = this.demux.programs.maps.size;

    if (programs > 1 || audio.length > 4 || pidsOf(ANC).length > 1) {
      findings.add(
        'tr07-program',
        `${programs} programs, ${audio.length} audio streams, ${pidsOf(ANC).length} of ancillary data`,
      );
    }
    if (audio.some((pid, n) => pid < (audio[n - 1] ?? 0)))
      findings.add('tr07-audio-order', `They are ${audio.map((pid) => hex(pid, 4)).join(', ')}`);
    if (!streams.some(({ pid }) => pid === pcrPid)) return;
    findings.add('tr07-pcr', `It is on the PID of the ${this.nameOf(pcrPid)}`);
    if (!pidsOf('RDD 37 video').includes(pcrPid))
      findings.add('rdd37-pcr', `It is on the PID of the ${this.nameOf(pcrPid)}`);
  }
}
