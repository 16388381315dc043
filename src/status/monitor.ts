/**
 * The state of one end of a link, from the readings of its elements. It outlasts the pipelines that
 * it is shown. Times are in seconds, and are given to it.
 */
import { fault, type Stats } from '../host/definition.js';
import type { Fields } from '../host/structure.js';
import { ContentAlarms } from './content-alarms.js';
import type { Instruments, Reading } from './instruments.js';
import { Journal } from './journal.js';
import { PathMeter } from './paths.js';
import * as problems from './problems.js';
import type { Role, Status } from './status.js';
import { faultsIn, LossSpell, troublesIn } from './troubles.js';

const LONGEST_STALL = 2;
const SAMPLE_INTERVAL = 0.95;
/** How long a path is said to lose datagrams after it last did. */
const REPAIRS_SHOWN = 10;

const UNSENT = fault('unsent datagrams', 'Datagrams that could be sent on no path');

export interface MonitorOptions {
  readonly role: Role;
  readonly name?: string | undefined;
  /** How long black, frozen or silent must last. Without it, the content is not watched. */
  readonly alarmAfter?: number | undefined;
}

export type Layout = Pick<Instruments, 'definitions' | 'expectsVideo' | 'addresses'>;

export class Monitor {
  readonly journal = new Journal();
  readonly content: ContentAlarms | undefined;
  definitions: Stats = {};
  /** With the counts of earlier pipelines added. */
  stats: Fields = {};
  /** When the first packet passed. */
  began: number | undefined;
  problems: readonly problems.Problem[] = [];
  flow: problems.Flow = 'awaited';

  private readonly paths: PathMeter;
  private readonly spell = new LossSpell();
  private readonly lastRepair = new Map<string, number>();
  private layout: Layout | undefined;
  private activity = '';
  private format = '';
  private earlier: Fields = {};
  private progress = { count: 0, time: -Infinity };
  private lastSample = -Infinity;

  constructor(private readonly options: MonitorOptions) {
    const { role, alarmAfter } = options;
    this.paths = new PathMeter(role);
    this.content = alarmAfter === undefined ? undefined : new ContentAlarms(alarmAfter);
    this.report([problems.outage(role, 'awaited')]);
  }

  get healthy(): boolean {
    return this.problems.every(({ level }) => level !== 'fault');
  }

  /** The paths that are set up, whether they work or not. */
  get pathCount(): number {
    return Math.max(1, this.layout?.addresses.length ?? 0);
  }

  private get isOut(): boolean {
    return this.flow !== 'flowing' || problems.cannotSend(this.options.role, this.paths.paths);
  }

  /** A pipeline starts, whose elements count from 0. */
  open(layout: Layout, activity: string): void {
    this.layout = layout;
    this.activity = activity;
    this.definitions = { ...this.definitions, ...layout.definitions, unsent: UNSENT };
    const counts = Object.entries(this.stats).filter(
      ([field]) => this.definitions[field]?.type === 'counter',
    );
    this.earlier = Object.fromEntries(counts);
    this.progress = { count: 0, time: -Infinity };
    this.paths.restart();
    this.journal.log('info', `${activity}.`);
  }

  close(): void {
    this.flow = 'stopped';
    this.report([problems.outage(this.options.role, this.flow)]);
  }

  update(time: number, reading: Reading): void {
    const { stats } = reading;
    if (Number(stats.frames) > 0 || Number(stats.packets) > 0) this.began ??= time;
    const afterOutage = this.flow !== 'awaited' && this.isOut;
    this.noteFormat(stats.format ?? this.content?.contentAt(time)?.format);
    if (time - this.lastSample >= SAMPLE_INTERVAL) this.samplePaths(time, reading);
    this.stats = this.withEarlier(stats);

    this.flow = this.flowAt(time, stats);
    const faults = faultsIn(this.definitions, this.stats);
    this.spell.update(time, faults, !afterOutage && !this.isOut);
    this.report(this.problemsAt(time));
  }

  status(time: number): Status {
    const { options, stats, healthy, content } = this;
    const flowing = this.flow === 'flowing';
    const seen = flowing ? content?.contentAt(time) : undefined;
    return {
      seconds: Math.round(time - (this.began ?? time)),
      healthy,
      state: healthy ? (this.problems.length > 0 ? 'warning' : 'ok') : 'fault',
      reasons: this.problems.map(({ text }) => text),
      name: options.name,
      role: options.role,
      activity: this.activity,
      ...seen,
      ...stats,
      ...content?.alarmsAt(flowing ? time : Infinity),
      picture: flowing && content?.pictureAt(time) ? content.pictures : undefined,
      troubles: troublesIn(this.definitions, stats),
      paths: this.paths.paths,
    };
  }

  private noteFormat(format: unknown): void {
    if (typeof format !== 'string' || format === '' || format === this.format) return;
    this.format = format;
    this.journal.log('info', `The video is ${format}.`);
  }

  private samplePaths(time: number, reading: Reading): void {
    const before = this.paths.paths;
    this.lastSample = time;
    this.paths.update(time, reading, this.layout?.addresses ?? []);
    const { paths } = this.paths;
    if (paths.length > 0) this.journal.sample(paths);
    paths.forEach(({ name, up, repaired }, n) => {
      if (!up || !before[n]?.up) this.lastRepair.delete(name);
      else if (repaired > 0) this.lastRepair.set(name, time);
    });
  }

  private withEarlier(stats: Fields): Fields {
    const totals = Object.entries(this.earlier).map(([field, count]): [string, number] => [
      field,
      Number(count) + Number(stats[field] ?? 0),
    ]);
    const unsent = 'send-errors' in stats ? { unsent: this.paths.unsent } : {};
    return { ...stats, ...Object.fromEntries(totals), ...unsent };
  }

  private flowAt(time: number, stats: Fields): problems.Flow {
    // A sender with no input still sends null packets, so it is frames that show life.
    const frames = Number(stats.frames);
    const count = this.layout?.expectsVideo ? frames : frames || Number(stats.packets);
    if (count !== this.progress.count) this.progress = { count, time };
    if (this.began === undefined) return 'awaited';
    if (stats.signal === 0) return 'no signal';
    if (time - this.progress.time < LONGEST_STALL) return 'flowing';
    return time - this.began < LONGEST_STALL ? 'awaited' : 'stalled';
  }

  private problemsAt(time: number): problems.Problem[] {
    const { flow, spell, content } = this;
    const { role } = this.options;
    if (flow !== 'flowing') return [problems.outage(role, flow)];
    const mended = [...this.lastRepair].filter(([, last]) => time - last < REPAIRS_SHOWN);
    return [
      ...problems.starved(this.definitions, this.stats),
      ...problems.pathProblems(
        role,
        this.paths.paths,
        mended.map(([name]) => name),
      ),
      ...problems.loss(spell.losses, spell.goesOn(time)),
      ...(content ? problems.alarmProblems(content.alarmsAt(time)) : []),
    ].sort((a, b) => Number(b.level === 'fault') - Number(a.level === 'fault'));
  }

  private report(found: readonly problems.Problem[]): void {
    this.problems = found;
    this.journal.follow(found);
  }
}
