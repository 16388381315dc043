/** The life of each of a pool's threads. */
import { receiveMessageOnPort, workerData, type MessagePort } from 'node:worker_threads';

import { mapHeap, type HeapFile } from '../../memory/sharing.js';
import { Board, Outcome, type Task } from './board.js';

export interface ThreadData {
  readonly heap: HeapFile;
  readonly threads: number;
  /** Which of them this is. */
  readonly thread: number;
  readonly board: SharedArrayBuffer;
  /** Setups come in by this, and errors go out. */
  readonly port: MessagePort;
}

export function serveTasks(makeTask: (setup: never) => Task): void {
  const { heap, threads, thread, board: buffer, port } = workerData as ThreadData;
  mapHeap(heap);

  let task: Task | undefined;

  /** A setup is sent before the first job that needs it, so it is here by the time of a claim. */
  const latestTask: Task = (index, job, follows) => {
    try {
      let setup: { message: unknown } | undefined;
      for (let newer; (newer = receiveMessageOnPort(port));) setup = newer;
      if (setup) task = makeTask(setup.message as never);
      if (!task) throw new Error('A pool was run before it was configured');
      return task(index, job, follows);
    } catch (error) {
      port.postMessage(error);
      return Outcome.failed;
    }
  };

  const board = new Board(threads, thread, buffer);
  while (!board.closed) {
    if (board.claim()) board.perform(latestTask);
    else board.waitForTasks();
  }
}
