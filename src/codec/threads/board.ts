/**
 * The shared words through which a pool's threads take tasks and report on them.
 *
 * Every task ever posted has a ticket, counted on for ever and modulo 2^32. A thread takes a
 * stretch of tickets by moving `next` past them. So one that wakes late can never take a task of a
 * job that is over, and the job cannot change under a thread that holds a ticket.
 */

/**
 * Does one task of a job, and returns a 32-bit result. `follows` says that this thread has just
 * done the task before it, of the same job.
 */
export type Task = (index: number, job: Int32Array, follows: boolean) => number;

/** The most tasks that are posted at once. */
export const MAX_TASKS = 4096;

const JOB_SIZE = 16;

/** A longer stretch saves starting afresh; a shorter one lets the results leave sooner. */
const LONGEST_STRETCH = 8;

const Word = { next: 0, end: 1, firstTicket: 2, firstIndex: 3, closed: 4, joined: 5, job: 16, results: 32 };

/** In place of a result. */
export const Outcome = { pending: -0x80000000, failed: -0x7fffffff } as const;

export class Board {
  private readonly words: Int32Array;
  private readonly job: Int32Array;

  /** This thread's stretch: the ticket that it does next, and how many it has left. */
  private ticket = 0;
  private left = 0;
  private follows = false;

  constructor(
    private readonly threads: number,
    readonly buffer = new SharedArrayBuffer(4 * (Word.results + MAX_TASKS)),
  ) {
    this.words = new Int32Array(buffer);
    this.job = this.words.subarray(Word.job, Word.job + JOB_SIZE);
  }

  get closed(): boolean {
    return Atomics.load(this.words, Word.closed) !== 0;
  }

  /** A thread says that it has started. */
  join(): void {
    Atomics.add(this.words, Word.joined, 1);
    Atomics.notify(this.words, Word.joined);
  }

  /** Waits for all the threads to start, but at most `patience` ms for the next of them. */
  waitForThreads(patience: number): void {
    for (let joined; (joined = Atomics.load(this.words, Word.joined)) < this.threads - 1;)
      if (Atomics.wait(this.words, Word.joined, joined, patience) === 'timed-out') return;
  }

  /** Only once every earlier task has its result. */
  post(first: number, count: number, job: ArrayLike<number>): void {
    const { words } = this;
    const ticket = Atomics.load(words, Word.end);
    this.job.set(job);
    words.fill(Outcome.pending, Word.results, Word.results + count);
    words[Word.firstTicket] = ticket;
    words[Word.firstIndex] = first;
    Atomics.store(words, Word.end, ticket + count);
    if (this.threads > 1) Atomics.notify(words, Word.end, count - 1);
  }

  /** Whether this thread has a task to do, which it takes now if it held none. */
  claim(): boolean {
    const { words } = this;
    while (this.left === 0) {
      const next = Atomics.load(words, Word.next);
      const open = (Atomics.load(words, Word.end) - next) | 0;
      if (open <= 0) return false;

      // Stretches shrink towards the end, so that the threads finish together.
      const count = Math.min(Math.ceil(open / (2 * this.threads)), LONGEST_STRETCH);
      if (Atomics.compareExchange(words, Word.next, next, next + count) !== next) continue;
      this.follows &&= next === this.ticket;
      this.ticket = next;
      this.left = count;
    }
    return true;
  }

  /** Does the task that `claim` found, and posts its result. */
  perform(task: Task): void {
    const { words } = this;
    const place = (this.ticket - (words[Word.firstTicket] ?? 0)) | 0;
    const result = task((words[Word.firstIndex] ?? 0) + place, this.job, this.follows && place > 0);
    this.ticket = (this.ticket + 1) | 0;
    this.left--;
    this.follows = true;
    Atomics.store(words, Word.results + place, result);
    if (this.threads > 1) Atomics.notify(words, Word.results + place);
  }

  /** The result of the job's task in this place, or an Outcome. */
  resultAt(place: number): number {
    return Atomics.load(this.words, Word.results + place);
  }

  waitForResult(place: number): void {
    Atomics.wait(this.words, Word.results + place, Outcome.pending);
  }

  waitForTasks(): void {
    const next = Atomics.load(this.words, Word.next);
    if (!this.closed) Atomics.wait(this.words, Word.end, next);
  }

  /** Ends the threads. It moves `end` back, so that none goes to sleep having missed this. */
  close(): void {
    Atomics.store(this.words, Word.closed, 1);
    Atomics.sub(this.words, Word.end, 1);
    Atomics.notify(this.words, Word.end);
  }
}
