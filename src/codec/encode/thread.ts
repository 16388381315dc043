/** The script of each of the encoder's threads. */
import { serveTasks } from '../threads/serve.js';
import { rehearse } from './rehearsal.js';
import sliceTask from './slices.js';

// Until it serves, its heap is its own.
rehearse();
serveTasks(sliceTask);
