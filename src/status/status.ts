/** What /status.json and /history.json hold. Only types: the page shares them. */
import type { Content } from '../watch/content.js';

export type Role = 'sender' | 'receiver';

/** With `fault`, the link is not healthy. */
export type State = 'ok' | 'warning' | 'fault';

export interface PathStatus {
  /** `main` or `backup`. */
  readonly name: string;
  readonly address: string | undefined;
  readonly up: boolean;
  /** In bit/s. */
  readonly rate: number;
  /** Datagrams a second that did not arrive or could not be sent, and those of them made good. */
  readonly lost: number;
  readonly repaired: number;
}

export interface Trouble {
  readonly field: string;
  /** As in "3 lost frames". */
  readonly label: string;
  readonly count: number;
}

export interface Alarms {
  readonly black: boolean;
  readonly frozen: boolean;
  readonly silent: boolean;
}

/** A line of `--json`. The elements' `stats` fields stand beside these. */
export interface Status extends Partial<Content>, Partial<Alarms> {
  /** Since the first packet. */
  readonly seconds: number;
  readonly healthy: boolean;
  readonly state: State;
  /** Why the state is not `ok`, worst first. */
  readonly reasons: readonly string[];
  readonly name: string | undefined;
  readonly role: Role;
  /** As in "Receiving RDD 37 at rtp://239.1.1.1:5000". */
  readonly activity: string;
  readonly rate?: number;
  readonly frames?: number;
  /** In ms: the sum of the elements' `delay`. */
  readonly 'link-delay'?: number;
  /** The counters of trouble that are not 0. */
  readonly troubles: readonly Trouble[];
  readonly paths: readonly PathStatus[];
  /** How many pictures have been taken; absent while there is no present one. */
  readonly picture?: number | undefined;
}

/** Times are in ms since 1970. */
export interface PathSample {
  readonly time: number;
  readonly paths: readonly Pick<PathStatus, 'rate' | 'lost' | 'repaired'>[];
}

export interface LogEntry {
  readonly time: number;
  readonly level: State | 'info';
  readonly text: string;
}

export interface History {
  /** Give it as `?after=` to get only what is newer. */
  readonly cursor: number;
  /** When the process started. A cursor holds only as long as this does. */
  readonly started: number;
  readonly samples: readonly PathSample[];
  readonly events: readonly LogEntry[];
}
