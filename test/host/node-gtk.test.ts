/** The elements in a Node program. */
import { readFileSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';

import tally from '../../dist/examples/tally.js';
import { register } from '../../src/index.js';
import faulty from '../fixtures/faulty.js';
import slow from '../fixtures/slow.js';
import { scratch } from '../support/files.js';
import { childrenOf, launch, rawVideo, run, sleep, until } from '../support/gst.js';
import { Gst, pipelineOf, playToEnd, statsOf, waitFor } from '../support/pipeline.js';
import { difference } from '../support/runner.js';

const file = scratch(afterAll);
const SMALL = rawVideo('UYVY', 64, 16);
register(tally, faulty, slow);

test('parseLaunch finds the elements, and 1080p comes back exactly', () => {
  const source =
    'videotestsrc num-buffers=10 ! video/x-raw,format=v210,width=1920,height=1080,framerate=60000/1001';
  const pipeline = playToEnd(
    pipelineOf(
      `${source} ! rdd37mux ! rdd37demux name=demux ! filesink location=${file('out.raw')}`,
    ),
  );
  expect(statsOf(pipeline, 'demux')).toMatchObject({
    frames: 10,
    format: '1920x1080p59.94 4:2:2 10-bit',
  });
  pipeline.setState(Gst.State.NULL);
  expect(difference(readFileSync(file('out.raw')), launch(`${source} ! fdsink`))).toBe(-1);
});

test('register() does no harm with the plugin on the path', () => {
  const program = `import gi from 'node-gtk'; import { register } from 'gst-sdi-ts';
    const Gst = gi.require('Gst', '1.0'); Gst.init(null);
    const before = Gst.ElementFactory.make('rdd37mux', null);
    register(); register();
    console.log(before.getName(), Gst.ElementFactory.make('rdd37mux', null).getName());`;
  expect(run('node', ['--input-type=module', '-e', program])).toMatchObject({
    status: 0,
    text: 'rdd37mux0 rdd37mux1\n',
  });
});

test('a pipeline plays again after NULL, with new settings and no worker left over', () => {
  const pipeline = pipelineOf(
    `videotestsrc num-buffers=5 ! ${SMALL} ! rdd37mux name=mux ! fakesink`,
  );
  for (const rate of [2e6, 3e6, 4e6]) {
    Gst.utilSetObjectArg(pipeline.getByName('mux'), 'mux-rate', String(rate));
    expect(statsOf(playToEnd(pipeline), 'mux')).toMatchObject({ frames: 5, rate });
    pipeline.setState(Gst.State.NULL);
    expect(childrenOf(process.pid)).toEqual([]);
  }
});

test('the element in the manual works', () => {
  const pipeline = pipelineOf(
    `videotestsrc num-buffers=2 pattern=black ! ${SMALL} ! tally name=tally value=128 ! filesink location=${file('t')}`,
  );
  expect(statsOf(playToEnd(pipeline), 'tally').found).toBe(2 * 64 * 16);
  expect(readFileSync(file('t'))).toHaveLength(4 * 64 * 16);
  expect(readFileSync('docs/host.md', 'utf8')).toContain(readFileSync('examples/tally.ts', 'utf8'));
});

test('an exception is an element error, with its text and stack', () => {
  const pipeline = pipelineOf('videotestsrc ! faulty name=faulty ! fakesink');
  pipeline.getByName('faulty').text = 'a "broken"; thing, é';
  expect(() => playToEnd(pipeline)).toThrow(
    /faulty failed: TypeError: a "broken"; thing, é.*faulty\.js/s,
  );
});

test('with stored input, an alarm comes although each turn takes longer than the wait for it', () => {
  expect(() => playToEnd(pipelineOf('fakesrc num-buffers=0 ! slow ! fakesink'))).not.toThrow();
});

test('a live pipeline is told the latency', () => {
  const pipeline = pipelineOf(
    `videotestsrc is-live=true ! ${SMALL} ! rdd37mux name=mux latency=30 ! fakesink`,
  );
  pipeline.setState(Gst.State.PLAYING);
  waitFor(pipeline, Gst.MessageType.ASYNC_DONE);
  const query = Gst.Query.newLatency();
  expect(pipeline.getByName('mux').getStaticPad('src').query(query)).toBe(true);
  const [live, least] = query.parseLatency();
  expect([live, Number(least)]).toEqual([true, 70e6]);
});

test('flushing seeks start the stream anew, up to the stop that they set', () => {
  const pipeline = pipelineOf(
    `videotestsrc ! ${SMALL} ! rdd37mux ! rdd37demux ! filesink buffer-mode=unbuffered location=${file('seek')}`,
  );
  pipeline.setState(Gst.State.PAUSED);
  for (const second of [9, 3, 7, 2]) {
    waitFor(pipeline, Gst.MessageType.ASYNC_DONE);
    const { SET } = Gst.SeekType;
    expect(
      pipeline.seek(
        1,
        Gst.Format.TIME,
        Gst.SeekFlags.FLUSH,
        SET,
        second * 1e9,
        SET,
        (second + 1) * 1e9,
      ),
    ).toBe(true);
  }
  playToEnd(pipeline);
  // videotestsrc also gives the frame that starts at the stop, which lies outside the segment.
  expect(readFileSync(file('seek')).length / (64 * 16 * 2)).toBe(25);
});

test('a blocked sink holds the source back', async () => {
  const pipeline = pipelineOf(
    `videotestsrc ! ${rawVideo('v210', 1920, 1080)} ! rdd37mux name=mux ! rdd37demux ! fakesink`,
  );
  pipeline.setState(Gst.State.PAUSED);
  waitFor(pipeline, Gst.MessageType.ASYNC_DONE);
  await sleep(1000);
  expect(statsOf(pipeline, 'mux').frames).toBeLessThan(15);
});

test('a change of caps on either side is followed', async () => {
  const pipeline =
    pipelineOf(`videotestsrc ! capsfilter name=in caps=${SMALL} ! rdd37mux ! rdd37demux
    ! capsfilter name=out caps=video/x-raw caps-change-mode=delayed ! fakesink name=sink`);
  const caps = () =>
    pipeline.getByName('sink').getStaticPad('sink').getCurrentCaps()?.toString() ?? '';
  const set = (name, text) => Gst.utilSetObjectArg(pipeline.getByName(name), 'caps', text);
  pipeline.setState(Gst.State.PLAYING);

  await until(() => caps().includes('UYVY'));
  set('in', rawVideo('v210', 96, 20));
  await until(() => /v210.*width=\(int\)96/.test(caps()));
  set('out', 'video/x-raw,format=I422_10LE');
  await until(() => caps().includes('I422_10LE'));
  expect(pipeline.getBus().popFiltered(Gst.MessageType.ERROR)).toBeNull();
});
