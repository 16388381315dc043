/** The script of each of the encoder's threads. */
import { serveTasks } from '../threads/serve.js';
import sliceTask from './slices.js';

serveTasks(sliceTask);
