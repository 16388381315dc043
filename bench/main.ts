/** `npm run bench -- [--short] [part…]` prints Markdown. docs/performance.md explains the method. */
import { spawnSync } from 'node:child_process';
import { cpus } from 'node:os';

import { bareSockets } from './bare.js';
import { cardToCard } from './card.js';
import { CODEC_PARTS } from './codec.js';
import { againstLimits, againstPeers } from './cpu.js';
import { SHORT } from './figures.js';
import { latency } from './latency.js';
import { lossyLink } from './lossy.js';
import { isRoot } from './namespace.js';
import { betweenElements, stockSockets } from './neighbours.js';
import { receiveMemory } from './receive-memory.js';
import { statusPage } from './status-page.js';
import { steadiness } from './steadiness.js';

const PARTS = new Map([
  ['peers', againstPeers],
  ['udpsink', stockSockets],
  ['between', betweenElements],
  ['lossy', lossyLink],
  ['bare', bareSockets],
  ['limits', againstLimits],
  ['memory', receiveMemory],
  ['latency', latency],
  ['card', cardToCard],
  ['page', statusPage],
  ['steadiness', steadiness],
  ...CODEC_PARTS,
]);
const NEED_ROOT = ['lossy', 'steadiness'];

/** The short form runs these only when they are named, so that it takes under five minutes. */
const SLOW = [
  'limits',
  'page',
  'steadiness',
  'codec',
  'codec-threads',
  'codec-sizes',
  'codec-quality',
];

/** Each part gets a process, so that one that fails leaves nothing behind for the next. */
function runEach(names: readonly string[]): void {
  console.log(`${cpus().length} cores of ${cpus()[0]?.model ?? ''}, Node ${process.versions.node}`);
  const failed = names.filter((name) => {
    const began = performance.now();
    const args = [process.argv[1] ?? '', name, ...(SHORT ? ['--short'] : [])];
    const { status } = spawnSync(process.execPath, args, { stdio: 'inherit' });
    const seconds = ((performance.now() - began) / 1000).toFixed(0);
    console.log(`\nThe part "${name}" ${status === 0 ? 'took' : 'failed after'} ${seconds} s.`);
    return status !== 0;
  });
  if (failed.length === 0) return;
  console.log(`\nThese failed: ${failed.join(', ')}.`);
  process.exitCode = 1;
}

const named = process.argv.slice(2).filter((word) => word !== '--short');
const [first = ''] = named;
if (!named.every((name) => PARTS.has(name))) {
  console.error(`The parts are ${[...PARTS.keys()].join(', ')}.`);
  process.exitCode = 2;
} else if (named.length !== 1) {
  const all = [...PARTS.keys()].filter((name) => !(SHORT && SLOW.includes(name)));
  runEach(named.length > 0 ? named : all);
} else if (NEED_ROOT.includes(first) && !isRoot) {
  console.log(`\nSkipping ${first}: making a network namespace takes root.`);
} else {
  await PARTS.get(first)?.();
}
