/** Runs one end of a link until it ends or is stopped, and reports on it meanwhile. */
import type { ElementDefinition } from '../host/definition.js';
import type { Fields, Structure } from '../host/structure.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { Instruments } from '../status/instruments.js';
import { statusLine } from '../status/line.js';
import { Monitor } from '../status/monitor.js';
import type { Role } from '../status/status.js';
import { interrupted } from './interrupt.js';
import { checkNeeds } from './needs.js';
import { Player, type Listener } from './player.js';
import { isTerminal, say, show } from './terminal.js';

/** In seconds. A link that is not well is read more often, so that its recovery shows at once. */
const READ_INTERVAL = { healthy: 1, otherwise: 0.1 };
const PRINT_INTERVAL = 1;
const LOG_INTERVAL = 60;
const ALARM_AFTER = 10;

/** Warnings that are remembered, so as not to be repeated. */
const MOST_WARNINGS = 1000;

export interface LinkFlags {
  readonly print?: boolean;
  readonly json?: boolean;
  readonly metrics?: string;
  readonly name?: string | undefined;
  /** In seconds. */
  readonly alarmAfter?: number;
  /** In seconds, from the first packet. */
  readonly duration?: number;
}

export interface LinkListener extends Partial<Omit<Listener, 'tick'>> {
  /** Called 10 to 50 times a second. Return true to end the pipeline. */
  tick?(player: Player): boolean;
}

/** A pipeline that has been built, and not yet played. */
export interface Prepared {
  readonly instruments: Instruments;
  readonly player: Player;
}

function now(): number {
  return performance.now() / 1000;
}

/** It may run one pipeline after another; its counts, its log and its duration go on through them. */
export class Link {
  private readonly monitor: Monitor;
  private readonly warned = new Set<string>();
  private readonly due = { read: 0, print: 0, log: 1 };
  /** What was wrong when the log last got a line. */
  private logged = '';

  constructor(
    private readonly role: Role,
    private readonly flags: LinkFlags,
  ) {
    const { name, metrics, alarmAfter = metrics === undefined ? undefined : ALARM_AFTER } = flags;
    this.monitor = new Monitor({ role, name, alarmAfter });
  }

  /** Whether any of the stream has passed. */
  get started(): boolean {
    return this.monitor.began !== undefined;
  }

  /** Whether the user has stopped it, or its duration is over. */
  get finished(): boolean {
    return interrupted() || this.seconds >= (this.flags.duration ?? Infinity);
  }

  /** The last reading. */
  get stats(): Fields {
    return this.monitor.stats;
  }

  get hasFrames(): boolean {
    return Number(this.stats.frames) > 0;
  }

  private get seconds(): number {
    return now() - (this.monitor.began ?? Infinity);
  }

  async serve(): Promise<void> {
    const { metrics } = this.flags;
    if (metrics !== undefined)
      await (await import('../status/server.js')).serveStatus(metrics, this.monitor, now);
  }

  /** Says it, and puts it in the status page's log. */
  note(text: string): void {
    say(text);
    this.monitor.journal.log('info', text);
  }

  /** Says each warning once, though several sockets may give it. */
  warn(text: string): void {
    if (this.warned.has(text)) return;
    if (this.warned.size >= MOST_WARNINGS) this.warned.clear();
    this.warned.add(text);
    say(`Warning: ${text}`);
    this.monitor.journal.log('warning', text);
  }

  /** `definition` is that of the sender or receiver. */
  prepare(pipeline: Pipeline, definition: ElementDefinition): Prepared {
    checkNeeds(pipeline);
    const watch = this.monitor.content !== undefined && 'watch' in definition.properties;
    const instruments = new Instruments(pipeline, this.role, definition.stats, watch);
    return { instruments, player: new Player(String(instruments.pipeline)) };
  }

  async run(
    pipeline: Pipeline,
    definition: ElementDefinition,
    announcement: string,
    listener: LinkListener = {},
  ): Promise<void> {
    await this.play(this.prepare(pipeline, definition), announcement, listener);
  }

  async play(
    { instruments, player }: Prepared,
    announcement: string,
    listener: LinkListener,
  ): Promise<void> {
    const { monitor, due } = this;
    const { pipeline } = instruments;

    const read = (last: boolean): void => {
      monitor.update(now(), instruments.read(player.stats.bind(player)));
      due.read = now() + READ_INTERVAL[monitor.healthy ? 'healthy' : 'otherwise'];
      if (this.started && (last || now() >= due.print)) this.print(last);
    };
    const own = {
      started(): void {
        say(announcement);
      },
      message(message: Structure): void {
        if (message.name === 'content') monitor.content?.take(now(), message);
        else listener.message?.(message);
      },
      tick: (): boolean => {
        if (now() >= (this.started ? Math.min(due.read, due.print) : due.read)) read(false);
        return Boolean(listener.tick?.(player)) || this.finished;
      },
    };

    monitor.open(instruments, announcement);
    try {
      await player.play(
        { warning: this.warn.bind(this), hurried: !pipeline.writesFile, ...listener, ...own },
        () => {
          read(true);
        },
      );
    } finally {
      monitor.close();
    }
  }

  /** A log gets a line each minute, and whenever something goes wrong or is mended. */
  private print(last: boolean): void {
    const { monitor, due, seconds } = this;
    const status = monitor.status(now());
    due.print = now() + PRINT_INTERVAL;
    if (this.flags.json) {
      console.log(JSON.stringify(status));
      return;
    }

    const line = statusLine(status, monitor.problems);
    const wrong = monitor.problems.map(({ key, flag }) => flag ?? key).join();
    const isDue = seconds >= due.log || (wrong !== this.logged && due.log > 1);
    if (last || (!isTerminal && isDue)) {
      say(line);
      this.logged = wrong;
      if (seconds >= due.log) due.log += LOG_INTERVAL;
    } else show(line);
  }
}
