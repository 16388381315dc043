import { readFileSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';

import { register } from '../../src/index.js';
import drain from '../fixtures/drain.js';
import ticker from '../fixtures/ticker.js';
import { scratch } from '../support/files.js';
import { until } from '../support/gst.js';
import { Gst, pipelineOf, playToEnd, statsOf, waitFor } from '../support/pipeline.js';

const file = scratch(afterAll);
register(drain, ticker);

test('a live element plays with no input, and does not preroll', () => {
  const pipeline = pipelineOf(`ticker ! filesink location=${file('zeros')}`);
  expect(pipeline.setState(Gst.State.PAUSED)).toBe(Gst.StateChangeReturn.NO_PREROLL);
  playToEnd(pipeline);
  expect(readFileSync(file('zeros'))).toEqual(Buffer.alloc(10));
});

test('input that is kept can be pushed again and again', async () => {
  const source = 'fakesrc num-buffers=1 sizetype=fixed sizemax=20000 filltype=pattern';
  const pipeline = pipelineOf(`${source} ! ticker name=t ! filesink location=${file('kept')}`);
  pipeline.setState(Gst.State.PAUSED);
  await until(() => statsOf(pipeline, 't').buffers === 1);
  playToEnd(pipeline);
  const pattern = Buffer.from(Array.from({ length: 20000 }, (_, at) => at & 0xff));
  expect(readFileSync(file('kept'))).toEqual(Buffer.concat(Array(10).fill(pattern)));
});

test('an element with no source pad is a sink, which ends the pipeline even if it ended while paused', () => {
  const pipeline = pipelineOf('fakesrc num-buffers=5 ! drain name=drain');
  expect(pipeline.setState(Gst.State.PAUSED)).toBe(Gst.StateChangeReturn.SUCCESS);
  expect(statsOf(playToEnd(pipeline), 'drain').buffers).toBe(5);
});

test('a sink with nothing linked does not hold up the end', () => {
  const pipeline = pipelineOf('drain videotestsrc is-live=true ! fakesink');
  pipeline.setState(Gst.State.PLAYING);
  pipeline.getState(60e9);
  pipeline.sendEvent(Gst.Event.newEos());
  expect(waitFor(pipeline, Gst.MessageType.EOS).type).toBe(Gst.MessageType.EOS);
});
