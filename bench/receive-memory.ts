/** The memory that `sdi-ts receive` takes as RDD 37 1080p59.94 starts to arrive. */
import { setTimeout as sleep } from 'node:timers/promises';

import { packagePath } from '../src/package-root.js';
import type { Status } from '../src/status/status.js';
import { printTable, ROUNDS, spread } from './figures.js';
import { framesIn, PORT, untilPlaying } from './link.js';
import { rawNoise, type Material } from './material.js';
import { memoryOf } from './memory.js';
import { start, words, type Running } from './pipeline.js';

const SECONDS = 4;
const COMMAND = {
  launch: [process.execPath, packagePath('dist', 'src', 'cli', 'main.js')],
  env: {},
};

function send(video: Material): Running {
  const sink = `st2022sink caps=application/x-rtp port=${PORT}`;
  return start(words(video.source(framesIn(SECONDS + 20), { live: 1 }), `! rdd37mux ! ${sink}`));
}

/** In MB: the peak, and the last reading. Fails unless the command reports a sound stream. */
async function measure(): Promise<{ peak: number; last: number }> {
  const receiver = start(
    words(`receive rtp://127.0.0.1:${PORT} --output none --json --timeout 5 --duration ${SECONDS}`),
    COMMAND,
  );
  const readings: number[] = [];
  const watch = setInterval(() => readings.push(memoryOf(receiver, 0) / 1e6), 20);
  await receiver.done.finally(() => {
    clearInterval(watch);
  });

  const line =
    receiver
      .output()
      .match(/^\{.*\}$/gm)
      ?.at(-1) ?? '{}';
  const { frames = 0, troubles = [] } = JSON.parse(line) as Partial<Status>;
  if (frames < framesIn(SECONDS - 1) || troubles.length > 0)
    throw new Error(`sdi-ts receive got ${frames} frames, and ${JSON.stringify(troubles)}`);
  const taken = readings.filter(Number.isFinite);
  return { peak: Math.max(...taken), last: taken.at(-25) ?? NaN };
}

export async function receiveMemory(): Promise<void> {
  const row = printTable('MB that `sdi-ts receive --output none` takes to join a stream', [
    'Stream',
    'At the peak',
    `After ${SECONDS} s`,
  ]);
  const video = rawNoise('v210', 1080);
  const rounds = [];
  while (rounds.length < ROUNDS) {
    const sender = send(video);
    try {
      await untilPlaying(sender);
      await sleep(1000);
      rounds.push(await measure());
    } finally {
      sender.child.kill('SIGINT');
      await sender.done;
    }
  }
  row(
    'RDD 37 1080p59.94',
    spread(
      rounds.map(({ peak }) => peak),
      0,
    ),
    spread(
      rounds.map(({ last }) => last),
      0,
    ),
  );
}
