/** The paths' last minutes and the log of events, each of a bounded size. */
import type { Problem } from './problems.js';
import type { History, LogEntry, PathSample } from './status.js';

/** One sample comes each second. */
const SAMPLES = 600;
const EVENTS = 200;

interface Numbered<Value> {
  readonly number: number;
  readonly value: Value;
}

export class Journal {
  private readonly started = Date.now();
  private readonly samples: Numbered<PathSample>[] = [];
  private readonly events: Numbered<LogEntry>[] = [];
  private problems: readonly Problem[] = [];
  private cursor = 0;

  sample(paths: PathSample['paths']): void {
    const figures = paths.map(({ rate, lost, repaired }) => ({ rate, lost, repaired }));
    this.add(this.samples, { time: Date.now(), paths: figures }, SAMPLES);
  }

  log(level: LogEntry['level'], text: string): void {
    this.add(this.events, { time: Date.now(), level, text }, EVENTS);
  }

  /** Logs each problem as it begins, as it changes its kind or grows worse, and as it ends. */
  follow(problems: readonly Problem[]): void {
    for (const { key, over } of this.problems)
      if (!problems.some((problem) => problem.key === key)) this.log('ok', over);
    for (const { key, level, flag, text } of problems) {
      const known = this.problems.find((problem) => problem.key === key);
      const isWorse = level === 'fault' && known?.level !== level;
      if (!known || known.flag !== flag || isWorse) this.log(level, text);
    }
    this.problems = problems;
  }

  after(cursor: number): History {
    const newer = <Value>(list: Numbered<Value>[]): Value[] =>
      list.filter(({ number }) => number > cursor).map(({ value }) => value);
    const { started, samples, events } = this;
    return { cursor: this.cursor, started, samples: newer(samples), events: newer(events) };
  }

  private add<Value>(list: Numbered<Value>[], value: Value, most: number): void {
    if (list.push({ number: ++this.cursor, value }) > most) list.shift();
  }
}
