/**
 * What the status page costs each end of a link while it is open. Two links run side by side, one
 * with --metrics and one without, on noise: the hardest picture to decode.
 */
import { setTimeout as sleep } from 'node:timers/promises';

import { packagePath } from '../src/package-root.js';
import type { History, Status } from '../src/status/status.js';
import { printTable, ROUNDS, SHORT, spread } from './figures.js';
import { PORT } from './link.js';
import { scratchFile } from './material.js';
import { cpuOf, start, words, type Running } from './pipeline.js';

/** In seconds. What runs once a second takes a while to be compiled. */
const WARM_UP = SHORT ? 6 : 20;
const SECONDS = SHORT ? 6 : 10;
const COMMAND = {
  launch: [process.execPath, packagePath('dist', 'src', 'cli', 'main.js')],
  env: {},
};

const SENDERS = { 'RDD 37': 'rdd37mux', 'TR-07': 'jxsenc ! tr07pay' };
const HTTP_PORTS = [PORT + 20, PORT + 21];

async function record(sender: string, path: string): Promise<void> {
  await start(
    words(
      'videotestsrc pattern=snow num-buffers=25 !',
      `video/x-raw,format=v210,width=1920,height=1080,framerate=25/1 ! ${sender} name=s !`,
      'video/mpegts ! filesink',
      [`location=${path}`],
      'audiotestsrc wave=white-noise num-buffers=25 samplesperbuffer=1920 !',
      'audio/x-raw,format=S32LE,rate=48000,channels=16,channel-mask=(bitmask)0 ! s.audio_0',
    ),
  ).done;
}

/** Asks for what the page asks for, as often. Returns how many pictures it got. */
async function browse(port: number, seconds: number): Promise<number> {
  const get = (route: string): Promise<Response> => fetch(`http://127.0.0.1:${port}/${route}`);
  const seen = new Set<number>();
  for (let round = 0, cursor = 0; round < 2 * seconds; round++) {
    await sleep(500);
    const { picture } = (await (await get('status.json')).json()) as Status;
    if (round % 4 === 0)
      ({ cursor } = (await (await get(`history.json?after=${cursor}`)).json()) as History);
    if (picture === undefined || seen.has(picture)) continue;
    await (await get('picture.png')).arrayBuffer();
    seen.add(picture);
  }
  return seen.size;
}

/** For each round, the share of a core in % that each of the processes took. */
async function measure(ends: readonly Running[]): Promise<number[][]> {
  while (!ends.every(({ output, child }) => output().includes('frames') || child.exitCode !== null))
    await sleep(100);
  await Promise.all(HTTP_PORTS.map((port) => browse(port, WARM_UP)));

  const rounds = [];
  const used = (): number[] => ends.map(({ child }) => cpuOf(child.pid ?? 0));
  while (rounds.length < ROUNDS) {
    const [began, before] = [performance.now(), used()];
    const pictures = await Promise.all(HTTP_PORTS.map((port) => browse(port, SECONDS)));
    if (Math.min(...pictures) < 0.7 * SECONDS)
      throw new Error(`Too few pictures came: ${pictures.join()}`);
    const elapsed = performance.now() - began;
    rounds.push(used().map((cpu, n) => (100 * (cpu - (before[n] ?? 0))) / elapsed));
  }
  return rounds;
}

export async function statusPage(): Promise<void> {
  const row = printTable('The status page at 1080p25 with 16 channels, in % of a core', [
    'End',
    'Without --metrics',
    'Added while the page is open',
  ]);
  for (const [name, sender] of Object.entries(SENDERS)) {
    const path = scratchFile('status-page.mpegts');
    await record(sender, path);
    const ends = [false, true].flatMap((watched, link) =>
      [words('send --loop --source', [path]), words('receive --output none')].map((command, end) =>
        start(
          words(command, `${PORT + 6 * link}`, watched ? `--metrics ${HTTP_PORTS[end] ?? 0}` : []),
          COMMAND,
        ),
      ),
    );
    try {
      const rounds = await measure(ends);
      ['sender', 'receiver'].forEach((end, n) => {
        const plain = rounds.map((round) => round[n] ?? 0);
        const added = rounds.map((round) => (round[n + 2] ?? 0) - (round[n] ?? 0));
        row(`${name} ${end}`, spread(plain, 1), spread(added, 1));
      });
    } finally {
      for (const { child } of ends) child.kill('SIGINT');
      await Promise.allSettled(ends.map(({ done }) => done));
    }
  }
}
