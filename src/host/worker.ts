/** A worker's entry point: `node worker.js <element module> <offset>`, started by native/host/worker.c. */
import './fit-worker.js';

import { pathToFileURL } from 'node:url';

import { mapHeap } from '../memory/sharing.js';
import { Channel, MEMORY_FD } from './channel.js';
import { loadElement } from './definition.js';
import { Dispatcher } from './dispatcher.js';

// A service manager signals every process of a unit at once. The worker must outlast its host, or
// the host cannot drain.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => undefined);

mapHeap({ fd: MEMORY_FD, offset: Number(process.argv[3]) });

const definition = await loadElement(pathToFileURL(process.argv[2] ?? ''));
const dispatcher = new Dispatcher(definition, new Channel());
for (;;) dispatcher.takeTurn();
