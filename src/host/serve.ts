/**
 * A worker's life, as native/host/worker.c starts it: `node <script> <element module> <offset>`.
 * This must be imported before the element is, since it lays the shared memory over the heap.
 */
import './fit-worker.js';

import { mapHeap } from '../memory/sharing.js';
import { Channel, MEMORY_FD } from './channel.js';
import type { ElementDefinition } from './definition.js';
import { Dispatcher } from './dispatcher.js';

// A service manager signals every process of a unit at once. The worker must outlast its host, or
// the host cannot drain.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => undefined);

mapHeap({ fd: MEMORY_FD, offset: Number(process.argv[3]) });

export function serve(definition: ElementDefinition): never {
  definition.rehearse?.();
  const dispatcher = new Dispatcher(definition, new Channel());
  for (;;) dispatcher.takeTurn();
}
