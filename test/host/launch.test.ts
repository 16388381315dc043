/** The elements in stock gst-launch-1.0 and gst-inspect-1.0. */
import { existsSync, readFileSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';

import { rdd37demux } from '../../src/elements.js';
import { hasSamples, samplePath, scratch } from '../support/files.js';
import {
  childrenOf,
  launch,
  rawVideo,
  run,
  sleep,
  startLaunch,
  tryLaunch,
  until,
  words,
} from '../support/gst.js';
import { difference, receive } from '../support/runner.js';

const file = scratch(afterAll);
const HD = 'video/x-raw,format=v210,width=1920,height=1080,framerate=60000/1001';
const SMALL = rawVideo('UYVY', 320, 240);
const LIVE = `videotestsrc is-live=true ! ${SMALL}`;

function expectUnchanged(source, through) {
  const pictures = launch(`${source} ! fdsink`);
  expect(pictures.length).toBeGreaterThan(0);
  expect(difference(launch(`${source} ! ${through} ! fdsink`), pictures)).toBe(-1);
}

test('1080p v210 comes back exactly', () => {
  expectUnchanged(`videotestsrc num-buffers=20 ! ${HD}`, 'rdd37mux ! rdd37demux');
});

test.skipIf(!hasSamples)('so does a photograph', () => {
  const source = `filesrc location=${samplePath('coffee.png')} ! pngdec ! videoconvert ! videoscale
    ! imagefreeze num-buffers=3 ! videoconvert ! ${HD}`;
  expectUnchanged(source, 'rdd37mux ! rdd37demux');
});

test.each([
  ['stock RTP', 'rdd37mux ! rtpmp2tpay ! rtpmp2tdepay ! rdd37demux'],
  ['pieces of any size', 'rdd37mux alignment=0 ! rndbuffersize min=1 max=3000 ! rdd37demux'],
  ['four elements in one process', 'rdd37mux ! rdd37demux ! rdd37mux alignment=0 ! rdd37demux'],
])('%s change nothing', (_, through) => {
  expectUnchanged(`videotestsrc num-buffers=10 pattern=snow ! ${SMALL}`, through);
});

test.each([
  ['is done with each at once', 'identity'],
  ['keeps them', 'queue min-threshold-buffers=150'],
  ['keeps parts of them', 'rndbuffersize min=100 max=5000 ! queue min-threshold-buffers=150'],
  ['keeps their memory', 'identity single-segment=true ! queue min-threshold-buffers=150'],
])('an element that gets a buffer for each datagram, and %s, gets the stream', (_, element) => {
  const source = `videotestsrc num-buffers=10 pattern=snow ! ${SMALL}`;
  const pieces = launch(`${source} ! rdd37mux ! ${element} ! fdsink`);
  expect(
    difference(receive(rdd37demux, [pieces]).bytes('video'), launch(`${source} ! fdsink`)),
  ).toBe(-1);
});

test('a live source comes back exactly', () => {
  expectUnchanged(
    `videotestsrc is-live=true num-buffers=15 pattern=ball ! ${SMALL}`,
    'rdd37mux latency=200 ! rdd37demux',
  );
});

test('gst-inspect shows typed and described properties', () => {
  const { text } = run('gst-inspect-1.0', ['rdd37mux']);
  expect(text).toMatch(/mux-rate +: Transport stream rate.*\n.*\n +Unsigned Integer64/);
  expect(text).toMatch(/alignment +:.*\n.*\n.*Default: 7/);
  expect(text).toContain('"rdd37mux0"');
});

test('each element has its GST_DEBUG category', () => {
  const { text } = tryLaunch(
    `videotestsrc num-buffers=1 ! ${SMALL} ! rdd37mux ! rdd37demux ! fakesink`,
    {
      env: { GST_DEBUG: 'rdd37demux:4' },
    },
  );
  expect(text).toContain('The video is 320x240p25 4:2:2 8-bit');
  expect(text).not.toContain('Sending');
});

test.each([
  [
    'a missing node',
    `${LIVE} ! rdd37mux ! fakesink`,
    { SDI_TS_NODE: '/no/such/node' },
    /Cannot run `\/no\/such\/node`.*SDI_TS_NODE/,
  ],
  [
    'a node that fails',
    `${LIVE} ! rdd37mux ! fakesink`,
    { SDI_TS_NODE: 'false' },
    /worker exited with status 1/,
  ],
  [
    'what a failing node prints',
    `${LIVE} ! rdd37mux ! fakesink`,
    { SDI_TS_NODE: 'cat' },
    /cat: unrecognized option/,
  ],
  [
    'a format that the stream is not',
    `${LIVE} ! rdd37mux ! rdd37demux ! video/x-raw,format=v210 ! fakesink`,
    {},
    /format=UYVY.*but downstream takes only.*v210/,
  ],
  [
    'no output linked',
    `videotestsrc num-buffers=50 ! ${SMALL} ! rdd37mux ! rdd37demux`,
    {},
    /not-linked/,
  ],
  ['an empty input', 'filesrc location=/dev/null ! rdd37demux ! fakesink', {}, /ended before/],
])('%s is an error that names the cause', (_, pipeline, env, message) => {
  const { status, text } = tryLaunch(pipeline, { env });
  expect(text).toMatch(message);
  expect(status).toBeGreaterThan(0);
});

test("the application's NODE_OPTIONS do not reach the worker", () => {
  const pipeline = `videotestsrc num-buffers=1 ! ${SMALL} ! rdd37mux ! fdsink`;
  expect(
    launch(pipeline, { env: { NODE_OPTIONS: '--require=/no/such/file' } }).length,
  ).toBeGreaterThan(0);
});

test('a killed worker is an error, even with no input', async () => {
  const { child, ended, says } = startLaunch('appsrc is-live=true ! rdd37demux ! fakesink');
  await says(/PLAYING/);
  process.kill(childrenOf(child.pid)[0], 'SIGKILL');
  expect(await ended).toMatchObject({
    status: 1,
    text: expect.stringMatching(/worker was killed by signal 9/),
  });
});

test('a worker ends with its host', async () => {
  const { child, says } = startLaunch(`${LIVE} ! rdd37mux ! fakesink`);
  await says(/PLAYING/);
  const [worker] = childrenOf(child.pid);
  expect(existsSync(`/proc/${worker}`)).toBe(true);
  child.kill('SIGKILL');
  await until(() => !/^[^Z]/.test(words(run('ps', ['-o', 'stat=', '-p', String(worker)]).text)[0]));
});

test('Ctrl-C with -e drains to a whole file', async () => {
  const path = file('drained.mpegts');
  const { child, ended, says } = startLaunch(`-e ${LIVE} ! rdd37mux ! filesink location=${path}`, {
    detached: true,
  });
  await says(/PLAYING/);
  await sleep(500);
  for (const worker of childrenOf(child.pid)) process.kill(worker, 'SIGINT');
  process.kill(-child.pid, 'SIGINT');

  expect((await ended).status).toBe(0);
  const { stats } = receive(rdd37demux, readFileSync(path)).runner;
  expect(stats.frames).toBeGreaterThan(3);
  expect(stats).toMatchObject({ 'frames-damaged': 0, 'sync-losses': 0 });
});
