/** The script of each of the decoder's threads. */
import { serveTasks } from '../threads/serve.js';
import { rehearse } from './rehearsal.js';
import makeTask from './slices.js';

// Until it serves, its heap is its own.
rehearse();
serveTasks(makeTask);
