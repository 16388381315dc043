/** `sdi-ts` with stored TR-07 bars, which take no codec, against bare sockets at the same pace. */
import { execFile, execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';

import { packagePath } from '../src/package-root.js';
import { PAYLOAD_BYTES } from '../src/st2022/rtp.js';
import { MILLISECOND, periodOf, SECOND } from '../src/time.js';
import { median, printTable, ROUNDS, spread } from './figures.js';
import { PORT } from './link.js';
import { cpuOfEach, LIVE_SECONDS } from './live-cost.js';
import { RATE, scratchFile } from './material.js';
import { words } from './pipeline.js';

/** In seconds: what a command is given to start. */
const START = 2;

/** SDITS_LONGEST_BURST of native/runs.h. */
const BURST = MILLISECOND / 2;

interface End {
  /** In percent of a core. */
  readonly cpu: number;
  readonly lastLine: string;
}

/** Runs a receiver, then a sender, with these arguments. Both must end by themselves. */
async function measure(program: string, sender: string, receiver: string): Promise<End[]> {
  const launch = (line: string) => promisify(execFile)(program, words(line), { timeout: 60_000 });
  const listening = launch(receiver);
  await sleep(1000 * START);
  const ends = [launch(sender), listening];
  const costs = await cpuOfEach(ends.map(({ child }) => child.pid));
  return (await Promise.all(ends)).map(({ stdout }, n) => ({
    cpu: (100 * (costs[n] ?? NaN) * MILLISECOND) / periodOf(RATE),
    lastLine: stdout.trim().split('\n').at(-1) ?? '',
  }));
}

/** Returns the ends, and the stream's rate in bit/s. */
async function ourLink(): Promise<[End[], number]> {
  const common = `${PORT} --mapping tr07 --json --duration`;
  const ends = await measure(
    packagePath('dist', 'src', 'cli', 'main.js'),
    `send ${common} ${LIVE_SECONDS + 0.5} --format 1080p59.94`,
    `receive ${common} ${LIVE_SECONDS} --output none`,
  );
  const [sent, received] = ends.map(
    ({ lastLine }) => JSON.parse(lastLine) as Record<string, number>,
  );
  if (!sent?.rate || !received?.frames || received.lost !== 0 || received['frames-damaged'] !== 0)
    throw new Error(`sdi-ts gave a wrong result: ${JSON.stringify(received)}`);
  return [ends, sent.rate];
}

async function bareLink(program: string, bitRate: number): Promise<End[]> {
  const rate = Math.round(bitRate / 8 / PAYLOAD_BYTES);
  const burst = Math.floor((rate * BURST) / SECOND);
  const ends = await measure(
    program,
    `send ${PORT} ${LIVE_SECONDS} ${rate} ${burst}`,
    `receive ${PORT} ${START + LIVE_SECONDS + 0.5}`,
  );
  if (ends[0]?.lastLine !== ends[1]?.lastLine) throw new Error('The bare sockets lost datagrams');
  return ends;
}

export async function bareSockets(): Promise<void> {
  const program = scratchFile('bare-sockets');
  const source = packagePath('bench', 'bare-sockets.c');
  execFileSync('cc', ['-O2', '-Wall', '-Wextra', '-Werror', source, '-o', program]);

  const rounds: End[][][] = [];
  for (let round = 0; round < ROUNDS; round++) {
    const [ours, rate] = await ourLink();
    rounds.push([await bareLink(program, rate), ours]);
  }

  const row = printTable('TR-07 1080p59.94 without the codec: percent of a core', [
    'End',
    'Bare sockets',
    '`sdi-ts`',
    'Times as much',
  ]);
  for (const [end, name] of ['Sender', 'Receiver'].entries()) {
    const [bare = [], ours = []] = [0, 1].map((n) =>
      rounds.map((links) => links[n]?.[end]?.cpu ?? NaN),
    );
    row(name, spread(bare, 1), spread(ours, 1), (median(ours) / median(bare)).toFixed(1));
  }
}
