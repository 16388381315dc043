/**
 * Threads that share the slices of a frame. Each has its own instance of the kernels, and sees the
 * heap at the same addresses; only the caller's may allocate there. The caller works too, so a
 * frame never waits for a thread to start.
 */
import { availableParallelism } from 'node:os';
import { pathToFileURL } from 'node:url';
import {
  MessageChannel,
  receiveMessageOnPort,
  Worker,
  type MessagePort,
} from 'node:worker_threads';

import { roomForThreads } from '../../memory/address-space.js';
import { heapFile } from '../../memory/sharing.js';
import { packagePath } from '../../package-root.js';
import { Board, MAX_TASKS, Outcome, type Task } from './board.js';
import type { ThreadData } from './serve.js';

/** For `n-threads=0`. More have too few slices each to be worth their memory. */
const MOST_BY_DEFAULT = 16;

function compiled(path: string): URL {
  return pathToFileURL(packagePath('dist', 'src', 'codec', path));
}

export class Pool<Setup> {
  /** How many threads work, with the caller's. */
  readonly size: number;

  private readonly board: Board;
  private readonly ports: MessagePort[] = [];
  private task: Task | undefined;
  private failure: unknown;

  /**
   * @param script The path from src/codec of a module that calls `serveTasks(makeTask)`.
   * @param threads 0 for one on each core. There are fewer if `ulimit -v` leaves no room, and
   * one where the heap cannot be shared.
   */
  constructor(
    script: string,
    private readonly makeTask: (setup: Setup) => Task,
    threads: number,
  ) {
    const asked = threads || Math.min(availableParallelism(), MOST_BY_DEFAULT);
    const wanted = Math.min(asked, 1 + roomForThreads());
    const heap = wanted > 1 ? heapFile() : undefined;
    this.size = heap ? wanted : 1;
    this.board = new Board(this.size);

    while (heap && this.ports.length < this.size - 1) {
      const { port1, port2: port } = new MessageChannel();
      const workerData: ThreadData = {
        heap,
        threads: this.size,
        thread: this.ports.length + 1,
        board: this.board.buffer,
        port,
      };
      new Worker(compiled(script), { workerData, transferList: [port] }).unref();
      this.ports.push(port1);
    }
  }

  /** Gives each thread a new task, from a setup of plain data. The caller's thread is number 0. */
  configure(setupOf: (thread: number) => Setup): void {
    this.task = this.makeTask(setupOf(0));
    this.ports.forEach((port, n) => {
      port.postMessage(setupOf(n + 1));
    });
  }

  /**
   * Does the tasks from `first` up to, but without, `end`. `job` is up to 16 integers that they all
   * get. `onResult` is called on this thread, in their order, while later ones are being done.
   */
  run(
    first: number,
    end: number,
    job: ArrayLike<number>,
    onResult: (index: number, result: number) => void,
  ): void {
    for (let from = first; from < end; from += MAX_TASKS) {
      this.runPart(from, Math.min(end - from, MAX_TASKS), job, onResult);
    }
  }

  close(): void {
    this.board.close();
    for (const port of this.ports) port.close();
  }

  /** Whatever fails, it first sees every task out: the threads are writing to the caller's memory. */
  private runPart(
    first: number,
    count: number,
    job: ArrayLike<number>,
    onResult: (index: number, result: number) => void,
  ): void {
    const { board } = this;
    board.post(first, count, job);
    for (let place = 0; place < count;) {
      const result = board.resultAt(place);
      if (result === Outcome.pending) {
        if (board.claim()) board.perform(this.ownTask);
        else board.waitForResult(place);
        continue;
      }

      if (result === Outcome.failed) this.collectFailures();
      try {
        if (this.failure === undefined) onResult(first + place, result);
      } catch (error) {
        this.failure = error;
      }
      place++;
    }

    const { failure } = this;
    this.failure = undefined;
    if (failure !== undefined) throw failure as Error;
  }

  private readonly ownTask: Task = (index, job, follows) => {
    try {
      if (!this.task) throw new Error('A pool was run before it was configured');
      return this.task(index, job, follows);
    } catch (error) {
      this.failure ??= error;
      return Outcome.failed;
    }
  };

  private collectFailures(): void {
    for (const port of this.ports) {
      for (let sent; (sent = receiveMessageOnPort(port));) this.failure ??= sent.message;
    }
  }
}
