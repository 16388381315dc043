/** `npm run bench -- [--short] [part…]`. docs/performance.md explains the method. */
import { cpus } from 'node:os';

import { againstLimits, againstPeers } from './cpu.js';
import { latency } from './latency.js';
import { lossyLink } from './lossy.js';
import { isRoot } from './namespace.js';
import { betweenElements, stockSockets } from './neighbours.js';
import { steadiness } from './steadiness.js';

const PARTS = new Map([
  ['peers', againstPeers],
  ['udpsink', stockSockets],
  ['between', betweenElements],
  ['lossy', lossyLink],
  ['limits', againstLimits],
  ['latency', latency],
  ['steadiness', steadiness],
]);
const NEED_ROOT = ['lossy', 'steadiness'];

const named = process.argv.slice(2).filter((word) => word !== '--short');
const wanted = named.length > 0 ? named : [...PARTS.keys()];
if (!wanted.every((name) => PARTS.has(name))) {
  console.error(`The parts are ${[...PARTS.keys()].join(', ')}.`);
  process.exit(2);
}

console.log(`${cpus().length} cores of ${cpus()[0]?.model ?? ''}, Node ${process.versions.node}`);
for (const name of wanted) {
  if (NEED_ROOT.includes(name) && !isRoot)
    console.log(`\nSkipping ${name}: making a network namespace takes root.`);
  else await PARTS.get(name)?.();
}
