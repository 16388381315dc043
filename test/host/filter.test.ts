/** An element with `filter: true` leaves its stream's identity, segments and timestamps alone. */
import { expect, test } from 'vitest';

import { register } from '../../src/index.js';
import relay from '../fixtures/relay.js';
import { rawVideo } from '../support/gst.js';
import { Gst, pipelineOf, waitFor } from '../support/pipeline.js';

const { TIME } = Gst.Format;
const { SET } = Gst.SeekType;
const { FLUSH, SEGMENT } = Gst.SeekFlags;
const SOURCE = `videotestsrc ! ${rawVideo('UYVY', 64, 16)}`;
register(relay);

function paused(description) {
  const pipeline = pipelineOf(`${description} ! relay name=relay ! appsink name=sink sync=false`);
  pipeline.setState(Gst.State.PAUSED);
  waitFor(pipeline, Gst.MessageType.ASYNC_DONE);
  return pipeline;
}

/** The timestamp and running time of each buffer to the end, in ms. */
function timesOf(pipeline) {
  const times = [];
  pipeline.setState(Gst.State.PLAYING);
  for (let sample; (sample = pipeline.getByName('sink').emit('try-pull-sample', 60e9));) {
    const { pts } = sample.getBuffer();
    times.push([pts, sample.getSegment().toRunningTime(TIME, pts)].map((ns) => Number(ns) / 1e6));
  }
  return times;
}

test("downstream gets upstream's own stream-start, segment and tags", () => {
  const pipeline = paused(`${SOURCE} ! taginject tags=title=kept`);
  const pads = ['relay', 'sink'].map((name) => pipeline.getByName(name).getStaticPad('sink'));
  for (const type of ['STREAM_START', 'SEGMENT', 'TAG']) {
    const [before, after] = pads.map((pad) => pad.getStickyEvent(Gst.EventType[type], 0));
    expect(after.getSeqnum(), type).toBe(before.getSeqnum());
  }
});

test.each([
  [1, [5000, 0], [5040, 40], [5080, 80]],
  [2, [5000, 0], [5040, 20], [5080, 40]],
])('after a seek at rate %d, buffers keep their timestamps', (rate, ...times) => {
  const pipeline = paused(SOURCE);
  expect(pipeline.seek(rate, TIME, FLUSH, SET, 5e9, SET, 5.11e9)).toBe(true);
  waitFor(pipeline, Gst.MessageType.ASYNC_DONE);
  expect(Number(pipeline.queryPosition(TIME)[1])).toBe(5e9);
  expect(timesOf(pipeline)).toEqual(times);
});

test('each buffer stays in its own segment when one follows another without a flush', () => {
  const pipeline = paused(SOURCE);
  pipeline.seek(1, TIME, FLUSH | SEGMENT, SET, 2e9, SET, 2.07e9);
  waitFor(pipeline, Gst.MessageType.SEGMENT_DONE);
  pipeline.seek(1, TIME, 0, SET, 1e9, SET, 1.07e9);
  const times = timesOf(pipeline);
  expect(times.map(([pts]) => pts)).toEqual([2000, 2040, 1000, 1040]);
  expect(times[2][1]).toBeGreaterThanOrEqual(times[1][1]);
});
