/**
 * The shared words through which a pool's threads take tasks and report on them.
 *
 * Starting afresh in the middle of a picture costs a thread up to half a task, so it takes a
 * stretch of tasks at a time, from the front of the job. Once all are taken, a thread with nothing
 * to do takes the back half of another's. So they finish together, even if one is kept off its core.
 *
 * A stretch is one word, and only changes hands by compare-and-swap. The job cannot change while a
 * task of it is undone, so a thread that wakes late simply takes part in the job of that moment.
 */

/**
 * Does one task of a job, and returns a 32-bit result. `follows` says that this thread has just
 * done the task before it, of the same job.
 */
export type Task = (index: number, job: Int32Array, follows: boolean) => number;

/** The most tasks that are posted at once. */
export const MAX_TASKS = 4096;

const JOB_SIZE = 16;

/** Fewer tasks are not worth waking a thread for. More would hold up the results behind them. */
const [SHORTEST_STRETCH, LONGEST_STRETCH] = [3, 20];

/** The words of a cache line. Each thread's stretch has one to itself. */
const LINE = 16;

const Word = {
  /** The stretch that no thread has taken yet, and how much of it to take at a time. */
  open: 0,
  portion: 1,
  firstIndex: 2,
  /** Differs from one job to the next. */
  serial: 3,
  job: LINE,
  results: LINE + JOB_SIZE,
  stretches: LINE + JOB_SIZE + MAX_TASKS,
};

/** In place of a result. */
export const Outcome = { pending: -0x80000000, failed: -0x7fffffff } as const;

const stretchOf = (first: number, length: number): number => (first << 16) | length;
const firstOf = (stretch: number): number => stretch >> 16;
const lengthOf = (stretch: number): number => stretch & 0xffff;

/** An empty stretch that no job leaves behind. */
const CLOSED = stretchOf(-1, 0);

export class Board {
  private readonly words: Int32Array;
  private readonly job: Int32Array;
  /** The word of this thread's stretch. */
  private readonly own: number;

  /** The place in the job of the task that this thread has claimed, and of the one it did last. */
  private place = 0;
  private readonly last = { serial: 0, place: 0 };

  /** The thread that posts the jobs is number 0. */
  constructor(
    private readonly threads: number,
    thread = 0,
    readonly buffer = new SharedArrayBuffer(4 * (Word.stretches + LINE * threads)),
  ) {
    this.words = new Int32Array(buffer);
    this.job = this.words.subarray(Word.job, Word.job + JOB_SIZE);
    this.own = Word.stretches + LINE * thread;
  }

  get closed(): boolean {
    return Atomics.load(this.words, Word.open) === CLOSED;
  }

  /** Only once every earlier task has its result. */
  post(first: number, count: number, job: ArrayLike<number>): void {
    const { words } = this;
    const working = Math.max(Math.min(Math.floor(count / SHORTEST_STRETCH), this.threads), 1);
    const stretches = working * Math.ceil(count / (working * LONGEST_STRETCH));
    this.job.set(job);
    words.fill(Outcome.pending, Word.results, Word.results + count);
    words[Word.portion] = Math.ceil(count / stretches);
    words[Word.firstIndex] = first;
    Atomics.add(words, Word.serial, 1);
    Atomics.store(words, Word.open, stretchOf(0, count));
    if (working > 1) Atomics.notify(words, Word.open, working - 1);
  }

  /** Takes a task for this thread, if there is one. */
  claim(): boolean {
    for (;;) {
      const task = this.takeFront(this.own, 1);
      if (task) {
        this.place = firstOf(task);
        return true;
      }
      const portion = Atomics.load(this.words, Word.portion);
      const stretch = this.takeFront(Word.open, Math.max(portion, 1)) || this.takeFromAnother();
      if (!stretch) return false;
      Atomics.store(this.words, this.own, stretch);
    }
  }

  /** Does the task that `claim` took, and posts its result. */
  perform(task: Task): void {
    const { words, place, last } = this;
    const serial = words[Word.serial] ?? 0;
    const follows = serial === last.serial && place === last.place + 1;
    last.serial = serial;
    last.place = place;
    const result = task((words[Word.firstIndex] ?? 0) + place, this.job, follows);
    Atomics.store(words, Word.results + place, result);
    if (this.own !== Word.stretches) Atomics.notify(words, Word.results + place);
  }

  /** The result of the job's task in this place, or an Outcome. */
  resultAt(place: number): number {
    return Atomics.load(this.words, Word.results + place);
  }

  waitForResult(place: number): void {
    Atomics.wait(this.words, Word.results + place, Outcome.pending);
  }

  waitForTasks(): void {
    const open = Atomics.load(this.words, Word.open);
    if (lengthOf(open) === 0 && open !== CLOSED) Atomics.wait(this.words, Word.open, open);
  }

  /** Ends the threads. */
  close(): void {
    Atomics.store(this.words, Word.open, CLOSED);
    Atomics.notify(this.words, Word.open);
  }

  /** Up to `most` tasks of the stretch in that word, or 0 if it is empty. */
  private takeFront(word: number, most: number): number {
    for (;;) {
      const stretch = Atomics.load(this.words, word);
      const length = Math.min(lengthOf(stretch), most);
      if (length === 0) return 0;
      const rest = stretchOf(firstOf(stretch) + length, lengthOf(stretch) - length);
      if (this.swap(word, stretch, rest)) return stretchOf(firstOf(stretch), length);
    }
  }

  /** The back half of the longest stretch, or 0 if none is worth halving. */
  private takeFromAnother(): number {
    const { words } = this;
    for (;;) {
      let word = 0;
      let longest = 0;
      for (let other = Word.stretches; other < words.length; other += LINE) {
        const stretch = Atomics.load(words, other);
        if (lengthOf(stretch) > lengthOf(longest)) [word, longest] = [other, stretch];
      }
      const taken = lengthOf(longest) >> 1;
      if (taken === 0) return 0;
      const kept = lengthOf(longest) - taken;
      if (this.swap(word, longest, stretchOf(firstOf(longest), kept)))
        return stretchOf(firstOf(longest) + kept, taken);
    }
  }

  private swap(word: number, expected: number, replacement: number): boolean {
    return Atomics.compareExchange(this.words, word, expected, replacement) === expected;
  }
}
