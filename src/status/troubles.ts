/** The counters that tell of trouble, and how they have risen of late. */
import type { Stats } from '../host/definition.js';
import type { Fields } from '../host/structure.js';
import type { Trouble } from './status.js';

/** Trouble on a path, which FEC or the other path may have mended. */
const ON_A_PATH: Readonly<Record<string, string>> = {
  'sink-lost': 'lost datagrams',
  'backup-lost': 'lost on backup',
  'kernel-drops': 'dropped by the kernel',
  'send-errors': 'send errors',
};

/** In seconds. Faults this far apart belong to different spells. */
const QUIET = 10;

/** Loss goes on, and is no single glitch, if it falls in two of this many seconds. */
const WINDOW = 5;

/** Each `fault()` counter, whether it is 0 or not. */
export function faultsIn(definitions: Stats, stats: Fields): Trouble[] {
  return Object.entries(definitions).flatMap(([field, { fault: label }]) =>
    label && field in stats ? { field, label, count: Number(stats[field]) } : [],
  );
}

/** The faults and the paths' troubles that are not 0. */
export function troublesIn(definitions: Stats, stats: Fields): Trouble[] {
  const onPaths = Object.entries(ON_A_PATH).map(([field, label]) => ({
    ...{ field, label },
    count: Number(stats[field] ?? 0),
  }));
  return [...faultsIn(definitions, stats), ...onPaths].filter(({ count }) => count > 0);
}

/** A stretch of time in which faults keep being counted. */
export class LossSpell {
  /** What has been counted since it began. Empty when there is no spell. */
  losses: readonly Trouble[] = [];

  private before = new Map<string, number>();
  private total = 0;
  /** The latest two seconds in which a counter rose. */
  private rises: readonly number[] = [];

  /** `time` is in seconds. What is lost while the stream does not flow is part of that outage. */
  update(time: number, faults: readonly Trouble[], flowing: boolean): void {
    const total = faults.reduce((sum, { count }) => sum + count, 0);
    const [latest = -Infinity] = this.rises;
    if (total > this.total && time - latest > 0.9) this.rises = [time, latest];
    this.total = total;

    if (!flowing || time - (this.rises[0] ?? -Infinity) > QUIET) {
      this.before = new Map(faults.map(({ field, count }) => [field, count]));
      this.rises = [];
    }
    this.losses = faults
      .map((each) => ({ ...each, count: each.count - (this.before.get(each.field) ?? 0) }))
      .filter(({ count }) => count > 0);
  }

  goesOn(time: number): boolean {
    return time - (this.rises[1] ?? -Infinity) < WINDOW;
  }
}
