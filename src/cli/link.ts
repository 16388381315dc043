/** Runs one end of a link until it ends or is stopped, and reports on it meanwhile. */
import type { ElementDefinition } from '../host/definition.js';
import type { Fields } from '../host/structure.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { interrupted } from './interrupt.js';
import { serveMetrics, SOCKET_STATS, type Reading } from './metrics.js';
import { checkNeeds } from './needs.js';
import { Player, type Listener } from './player.js';
import { statusLine, type Role } from './status.js';
import { isTerminal, say, show } from './terminal.js';

/** In seconds. */
const REPORT_INTERVAL = 1;
const LOG_INTERVAL = 60;
const LONGEST_STALL = 2;

export interface LinkFlags {
  readonly print?: boolean;
  readonly json?: boolean;
  readonly metrics?: string;
  /** In seconds, from the first packet. */
  readonly duration?: number;
}

function now(): number {
  return performance.now() / 1000;
}

export class Link {
  private reading: Reading = { healthy: false, definitions: {}, stats: {} };
  private readonly warned = new Set<string>();
  private began: number | undefined;
  private progress = { count: 0, time: -Infinity };
  private readonly due = { report: 0, log: 0 };

  constructor(
    private readonly role: Role,
    private readonly flags: LinkFlags,
  ) {}

  /** Whether any of the stream has passed. */
  get started(): boolean {
    return this.began !== undefined;
  }

  get hasFrames(): boolean {
    return Number(this.reading.stats.frames) > 0;
  }

  async serve(): Promise<void> {
    if (this.flags.metrics !== undefined)
      await serveMetrics(this.flags.metrics, () => this.reading);
  }

  /** Says each warning once, though several sockets may give it. */
  warn(text: string): void {
    if (!this.warned.has(text)) say(`Warning: ${text}`);
    this.warned.add(text);
  }

  async run(
    pipeline: Pipeline,
    { stats: definitions }: ElementDefinition,
    announcement: string,
    listener: Partial<Listener> = {},
  ): Promise<void> {
    checkNeeds(pipeline);
    const player = new Player(String(pipeline));
    const read = (): Fields => {
      const sockets = ['socket0', 'socket1'].map((name) => player.stats(name) ?? {});
      const sum = (field: string): [string, number][] =>
        sockets.some((socket) => field in socket)
          ? [[field, sockets.reduce((total, socket) => total + Number(socket[field] ?? 0), 0)]]
          : [];
      return {
        ...player.stats(this.role),
        ...Object.fromEntries(Object.keys(SOCKET_STATS).flatMap(sum)),
      };
    };

    const started = (): void => {
      say(announcement);
    };
    const tick = (): boolean => {
      if (!this.started || now() >= this.due.report) this.report(definitions, read());
      return (
        Boolean(listener.tick?.()) ||
        interrupted() ||
        now() - (this.began ?? now()) >= (this.flags.duration ?? Infinity)
      );
    };
    await player.play(
      { warning: this.warn.bind(this), ...listener, started, tick, hurried: !pipeline.writesFile },
      () => {
        this.report(definitions, read(), true);
      },
    );
  }

  private report(definitions: Reading['definitions'], stats: Fields, last = false): void {
    const time = now();
    // A sender with no input still sends null packets, so it is frames that show life.
    const count = Number(stats.frames) || Number(stats.packets);
    if (count !== this.progress.count) this.progress = { count, time };
    const healthy = count > 0 && stats.signal !== 0 && time - this.progress.time < LONGEST_STALL;
    this.reading = { healthy, definitions, stats };

    if (count > 0) this.began ??= time;
    if (this.began === undefined) return;
    const seconds = time - this.began;
    this.due.report = time + REPORT_INTERVAL;

    if (this.flags.json)
      console.log(JSON.stringify({ seconds: Math.round(seconds), healthy, ...stats }));
    else if (last || (!isTerminal && seconds >= this.due.log + 1)) {
      say(statusLine(seconds, stats));
      this.due.log += LOG_INTERVAL;
    } else show(statusLine(seconds, stats));
  }
}
