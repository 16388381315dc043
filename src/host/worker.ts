/** A worker's entry point: `node worker.js <element module>`, started by native/host/worker.c. */
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';

import { memory } from '../memory/heap.js';
import { SHARED } from '../memory/layout.js';
import { packagePath } from '../package-root.js';
import { Channel, MEMORY_FD } from './channel.js';
import { loadElement } from './definition.js';
import { Dispatcher } from './dispatcher.js';

interface Bridge {
  mapShared(memory: ArrayBuffer, from: number, fd: number): void;
}

// A service manager signals every process of a unit at once. The worker must outlast its host, or
// the host cannot drain.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => undefined);

const bridge = createRequire(import.meta.url)(packagePath('build', 'bridge.node')) as Bridge;
bridge.mapShared(memory.buffer, SHARED, MEMORY_FD);

const definition = await loadElement(pathToFileURL(process.argv[2] ?? ''));
const dispatcher = new Dispatcher(definition, new Channel());
for (;;) dispatcher.takeTurn();
