/** Runs `sdi-ts` from one virtual card to another, and reads what the cards and both ends saw. */
import { execFileSync, spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

import { packagePath } from '../src/package-root.js';
import { MILLISECOND, SECOND } from '../src/time.js';
import { PORT } from './link.js';
import { scratchFile } from './material.js';

const DRIVER = packagePath('build', 'card');

/** In ms: long enough for the end that goes first to be waiting. */
const HEAD_START = 4000;
const LONGEST_START = 10_000;

/** A line of a card's log: see test/virtual-card/README.md. */
interface CardEvent {
  readonly event: string;
  readonly at: number;
  readonly number?: number | null;
  readonly lead?: number | null;
  readonly late?: number;
  readonly underrun?: number;
}

export interface CardJob {
  readonly mapping: string;
  readonly format: string;
  readonly flags: readonly string[];
  readonly first: 'send' | 'receive';
  /** From the first picture. */
  readonly seconds: number;
}

export interface CardResult {
  /** In seconds, from starting the second end until the first picture plays. */
  readonly start: number;
  readonly frames: number;
  /** For each frame of the second half, in ms: from the end of its capture until it starts to play. */
  readonly played: number[];
  /** After the first picture. `breaks` counts the frames that did not follow the one before. */
  readonly faults: Record<'late' | 'underruns' | 'breaks', number>;
  /** The last statistics of each end. */
  readonly stats: Record<'send' | 'receive', Record<string, number>>;
}

function eventsIn(path: string): CardEvent[] {
  const lines = existsSync(path) ? readFileSync(path, 'utf8').split('\n').slice(0, -1) : [];
  return lines.map((line) => JSON.parse(line) as CardEvent);
}

function isPicture({ event, number }: CardEvent): boolean {
  return event === 'frame' && typeof number === 'number';
}

class End {
  readonly log: string;
  readonly startedAt = Number(process.hrtime.bigint());
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly closed: Promise<unknown>;
  private output = '';

  constructor(verb: CardJob['first'], { mapping, format, flags }: CardJob) {
    this.log = scratchFile(`${verb}.jsonl`);
    rmSync(this.log, { force: true });
    const own =
      verb === 'send'
        ? ['-s', 'decklink', '-m', mapping, '-f', format, '-c', '16']
        : ['-o', 'decklink'];
    const card = { LOG: this.log, DETAIL: 1, TIMECODE: 1, CAPTIONS: 1, AFD: 44 };
    const variables = Object.entries(card).map(([name, value]) => [`VIRTUAL_CARD_${name}`, value]);
    const env = {
      ...process.env,
      ...(Object.fromEntries(variables) as NodeJS.ProcessEnv),
      LD_LIBRARY_PATH: [DRIVER, process.env.LD_LIBRARY_PATH].filter(Boolean).join(':'),
    };
    const main = packagePath('dist', 'src', 'cli', 'main.js');
    this.child = spawn(process.execPath, [main, verb, String(PORT), '--json', ...own, ...flags], {
      env,
    });
    this.closed = once(this.child, 'close');
    this.child.stdout.on('data', (data: Buffer) => (this.output += data.toString()));
    this.child.stderr.resume();
  }

  /** Resolves with the statistics that it printed last while it was on air. */
  async stop(): Promise<Record<string, number>> {
    const last = this.output.split('\n').at(-2) ?? '{}';
    this.child.kill('SIGINT');
    await this.closed;
    return JSON.parse(last) as Record<string, number>;
  }
}

export async function runCards(job: CardJob): Promise<CardResult> {
  execFileSync('make', ['-s', '-C', packagePath('test', 'virtual-card'), `OUT=${DRIVER}`]);
  const first = new End(job.first, job);
  await sleep(HEAD_START);
  const second = new End(job.first === 'send' ? 'receive' : 'send', job);
  const [sender, receiver] = job.first === 'send' ? [first, second] : [second, first];

  const giveUp = performance.now() + LONGEST_START;
  while (performance.now() < giveUp && !eventsIn(receiver.log).some(isPicture)) await sleep(200);
  await sleep(1000 * job.seconds);
  const all = eventsIn(receiver.log);
  const [receive, send] = await Promise.all([receiver.stop(), sender.stop()]);
  if (!all.some(isPicture)) throw new Error(`No picture reached the card: ${JSON.stringify(job)}`);

  const events = all.slice(all.findIndex(isPicture));
  const frames = events.filter(({ event }) => event === 'frame');
  const captured = new Map(
    eventsIn(sender.log).map(({ number, at, late = 0 }) => [number, at - late]),
  );
  // Delay that the start has added takes some seconds to go again.
  const pictures = frames.slice(frames.length >> 1).filter(isPicture);
  const since = ({ number }: CardEvent, time: number): number =>
    (time - (captured.get(number) ?? NaN)) / MILLISECOND;
  const playsAt = (frame?: CardEvent): number => (frame?.at ?? NaN) + (frame?.lead ?? 0);
  return {
    start: (playsAt(frames[0]) - second.startedAt) / SECOND,
    frames: frames.length,
    played: pictures.map((frame) => since(frame, playsAt(frame))),
    faults: {
      late: frames.filter(({ lead }) => (lead ?? 0) < 0).length,
      underruns: events.filter(({ underrun }) => underrun).length,
      breaks: frames.slice(1).filter(({ number }, n) => number !== (frames[n]?.number ?? NaN) + 1)
        .length,
    },
    stats: { send, receive },
  };
}
