import { expect, onTestFinished, test } from 'vitest';

import { Board, MAX_TASKS } from '../../src/codec/threads/board.js';
import { Pool } from '../../src/codec/threads/pool.js';
import { Block, heapWords } from '../../src/memory/heap.js';
import makeTask from '../fixtures/pool-task.js';
import { until } from '../support/gst.js';

const notes = Block.allocate(12 * 2 * MAX_TASKS);
const range = (first, end) => Array.from({ length: end - first }, (_, n) => first + n);

/** Returns what each task noted, in the order that the results came. */
function run(pool, first, end, pause = 1) {
  const done = [];
  notes.bytes.fill(0xff);
  pool.run(first, end, [notes.address, pause], (index, result) => {
    const [mark, thread, follows] = heapWords.subarray(notes.address / 4 + 3 * index);
    done.push({ index, result, mark, thread, follows });
  });
  return done;
}

/** A pool whose threads have all started. */
async function started(threads) {
  const pool = new Pool('../../../test/fixtures/pool-task.js', makeTask, threads);
  onTestFinished(() => pool.close());
  pool.configure((thread) => ({ thread, mark: 1 }));
  await until(() => new Set(run(pool, 0, 40).map(({ thread }) => thread)).size === threads);
  return pool;
}

test.each([1, 3])('%i threads give every result in order, by the latest setup', async (threads) => {
  const pool = await started(threads);
  for (const mark of [2, 3]) pool.configure((thread) => ({ thread, mark }));

  const done = run(pool, 5, 45);
  expect(done).toMatchObject(range(5, 45).map((index) => ({ index, result: 2 * index, mark: 3 })));
  const following = done.filter(({ follows }) => follows);
  expect(following.length).toBeGreaterThan(15);
  for (const { index, thread } of following) expect(done[index - 6].thread).toBe(thread);
});

test('no task is lost or done twice, in many short jobs and one very long one', async () => {
  const pool = await started(3);
  for (const count of [...range(0, 2000).map((n) => n % 7), MAX_TASKS + 9]) {
    expect(run(pool, 0, count, 0).filter(({ mark }) => mark === 1).length).toBe(count);
  }
});

test.each([0, 1])(
  'an error on thread %i reaches the caller, and the pool works on',
  async (failsOn) => {
    const pool = await started(2);
    pool.configure((thread) => ({ thread, failsOn }));
    expect(() => run(pool, 0, 60, 20)).toThrow(`Thread ${failsOn} has failed`);
    pool.configure((thread) => ({ thread, mark: 4 }));
    expect(run(pool, 0, 9)).toHaveLength(9);
  },
);

test('a thread that is kept off its core is left with its task and the next', () => {
  const caller = new Board(2);
  const other = new Board(2, 1, caller.buffer);
  const done = [];
  caller.post(100, 16, []);
  other.claim();
  while (caller.claim()) caller.perform((index, _, follows) => done.push([index, follows]));
  const stretches = [range(108, 116), range(105, 108), range(103, 105), [102]];
  expect(done).toEqual(stretches.flatMap((tasks) => tasks.map((index, n) => [index, n > 0])));

  done.length = 0;
  do other.perform((index) => done.push(index));
  while (other.claim());
  expect(done).toEqual([100, 101]);
});

test('a task does not follow one of another job', () => {
  const caller = new Board(2);
  const other = new Board(2, 1, caller.buffer);
  caller.post(0, 3, []);
  while (other.claim()) other.perform(() => 0);

  caller.post(0, 6, []);
  caller.claim();
  other.claim();
  const done = [];
  other.perform((index, _, follows) => done.push([index, follows]));
  expect(done).toEqual([[3, false]]);
});
