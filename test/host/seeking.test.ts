/** What the host does for an element that plays files: finding their type, duration and seeking. */
import { readFileSync, writeFileSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';

import { register } from '../../src/index.js';
import counted from '../fixtures/counted.js';
import { range } from '../support/content.js';
import { scratch } from '../support/files.js';
import { Gst, pipelineOf, playToEnd, waitFor } from '../support/pipeline.js';

const file = scratch(afterAll);
const { TIME } = Gst.Format;
const { SET } = Gst.SeekType;
const { FLUSH, SEGMENT } = Gst.SeekFlags;
register(counted);

function paused(through, header = 'COUNTED!') {
  writeFileSync(file('in'), Buffer.concat([Buffer.from(header), Buffer.from(range(100))]));
  const pipeline = pipelineOf(`filesrc blocksize=16 location=${file('in')} ! ${through}
    ! filesink buffer-mode=unbuffered location=${file('out')}`);
  pipeline.setState(Gst.State.PAUSED);
  waitFor(pipeline, Gst.MessageType.ASYNC_DONE);
  return pipeline;
}

const played = () => [...readFileSync(file('out'))];

test('decodebin finds the element by its pattern, and it has a duration', () => {
  const pipeline = paused('decodebin');
  expect(Number(pipeline.queryDuration(TIME)[1])).toBe(100e9);
  const seeking = Gst.Query.newSeeking(TIME);
  pipeline.query(seeking);
  expect(seeking.parseSeeking()[1]).toBe(true);
  playToEnd(pipeline);
  expect(played()).toEqual(range(100));
});

test('a file that only starts like the pattern is not claimed', () => {
  expect(() => paused('decodebin', 'COUNTED?')).toThrow(/determine type/);
});

test.each(['counted', 'queue ! counted', 'decodebin'])('seeks by time work in %s', (through) => {
  const pipeline = paused(through);
  for (const second of [90, 3, 40]) {
    expect(pipeline.seek(1, TIME, FLUSH, SET, second * 1e9, SET, (second + 5) * 1e9)).toBe(true);
    waitFor(pipeline, Gst.MessageType.ASYNC_DONE);
    expect(Number(pipeline.queryPosition(TIME)[1])).toBe(second * 1e9);
  }
  playToEnd(pipeline);
  expect(played()).toEqual([40, 41, 42, 43, 44]);

  expect(pipeline.seek(1, TIME, FLUSH | SEGMENT, SET, 98e9, SET, -1)).toBe(true);
  waitFor(pipeline, Gst.MessageType.SEGMENT_DONE);
});

test('a seek by bytes goes upstream', () => {
  const pipeline = paused('counted');
  const seeking = Gst.Query.newSeeking(Gst.Format.BYTES);
  pipeline.query(seeking);
  expect(seeking.parseSeeking()[1]).toBe(true);
  expect(pipeline.seek(1, Gst.Format.BYTES, FLUSH, SET, 105, SET, -1)).toBe(true);
  playToEnd(pipeline);
  expect(played().slice(-3)).toEqual([97, 98, 99]);
  expect(played().length).toBeLessThan(10);
});

test('seeks backwards, or without a flush, are refused', () => {
  const pipeline = paused('counted');
  expect(pipeline.seek(-1, TIME, FLUSH, SET, 0, SET, 5e9)).toBe(false);
  expect(pipeline.seek(1, TIME, 0, SET, 0, SET, 5e9)).toBe(false);
});
