/** The script of each of the decoder's threads. */
import { serveTasks } from '../threads/serve.js';
import makeTask from './slices.js';

serveTasks(makeTask);
