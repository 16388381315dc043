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
  expect(done.map(({ follows }) => follows)).toEqual(
    done.map(({ thread }, n) => Number(thread === done[n - 1]?.thread)),
  );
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

test('the tickets may wrap, as they do after some days on air', () => {
  const board = new Board(1);
  new Int32Array(board.buffer).fill(2 ** 31 - 5, 0, 2);
  const done = [];
  board.post(0, 12, []);
  while (board.claim()) board.perform((index, _, follows) => done.push([index, follows]));
  expect(done).toEqual(range(0, 12).map((index) => [index, index > 0]));
});
