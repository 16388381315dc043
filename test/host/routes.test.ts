/** Runs of datagrams stay whole through elements that only pass buffers on, and only those. */
import { readFileSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';

import { rdd37demux } from '../../src/elements.js';
import { scratch } from '../support/files.js';
import { launch, rawVideo, run, startLaunch, tryLaunch, until } from '../support/gst.js';
import { Gst, pipelineOf, playToEnd, statsOf } from '../support/pipeline.js';
import { difference, receive } from '../support/runner.js';
import { freePort, listen } from '../support/udp.js';

const file = scratch(afterAll);
const SOURCE = `videotestsrc num-buffers=3 pattern=snow ! ${rawVideo('UYVY', 1280, 720)}`;
const SENDER = `${SOURCE} ! rdd37mux ! application/x-rtp`;
const DATAGRAM = 1328;
const COUNT = launch(`${SENDER} ! fdsink`).length / DATAGRAM;
const pictures = launch(`${SOURCE} ! fdsink`);

test('runs cross a capsfilter, a bin, a queue and a tee, while a fakesink there gets datagrams', () => {
  const { text } = tryLaunch(
    `-v ${SENDER} ! ( queue ! tee name=t ) t. ! queue name=last ! rdd37demux
      ! filesink async=false location=${file('crossed')} t. ! queue ! fakesink silent=false`,
    { env: { GST_DEBUG: 'GST_SCHEDULING:5', GST_DEBUG_NO_COLOR: '1' } },
  );
  const sizes = (pattern) => new Set(Array.from(text.matchAll(pattern), ([, size]) => +size));
  expect(Math.max(...sizes(/<last:sink> calling chainfunction .*? size (\d+)/g))).toBeGreaterThan(
    10 * DATAGRAM,
  );
  expect(sizes(/chain {3}\*+ .*?\((\d+) bytes/g)).toEqual(new Set([DATAGRAM]));
  expect(difference(readFileSync(file('crossed')), pictures)).toBe(-1);
});

test.each(['probe-before', 'probe-source', 'probe-peer', 'relink', 'branch'])(
  'with runs waiting in a queue, %s still sees single datagrams, and all of them',
  (change) => {
    expect(run('make', ['-s', '-f', 'native/Makefile', 'build/tools/reroute']).status).toBe(0);
    const { status, stdout } = run('build/tools/reroute', [
      change,
      `${SENDER} ! queue name=queue max-size-buffers=0 max-size-bytes=0 ! tee name=tee ! rdd37demux name=end ! fakesink async=false`,
    ]);
    expect(status).toBe(0);
    const seen = JSON.parse(String(stdout));
    expect(seen.largest).toBe(DATAGRAM);
    expect(seen.datagrams).toBe(COUNT);
    if (change !== 'probe-before') expect(seen.queued).toBeLessThan(seen.datagrams / 10);
  },
);

test('a stock sink gets lists of half a millisecond at most, however long the runs are', async () => {
  const port = await freePort();
  const { text } = tryLaunch(
    `${SENDER} ! udpsink name=sink host=127.0.0.1 port=${port} sync=false`,
    {
      env: { GST_DEBUG: 'multiudpsink:6', GST_DEBUG_NO_COLOR: '1' },
    },
  );
  const lengths = Array.from(text.matchAll(/ (\d+) buffers, \d+ memories/g), ([, count]) => +count);
  expect(lengths.reduce((sum, count) => sum + count, 0)).toBe(COUNT);
  expect(Math.max(...lengths)).toBeLessThanOrEqual(COUNT / (3 * 80));
  expect(Math.max(...lengths)).toBeGreaterThan(10);
});

test('datagrams that come one by one are read as they are in runs', () => {
  const pipeline = pipelineOf(
    `${SENDER} ! identity ! rdd37demux name=demux ! filesink location=${file('single')}`,
  );
  const stats = statsOf(playToEnd(pipeline), 'demux');
  pipeline.setState(Gst.State.NULL);
  expect(difference(readFileSync(file('single')), pictures)).toBe(-1);
  expect(stats).toMatchObject({ received: COUNT, lost: 0 });
});

test('a udpsink behind a queue and a tee sends each datagram by itself', async () => {
  const port = await freePort();
  const { datagrams } = await listen(port);
  // Few enough for any socket buffer, and fast enough to leave in runs.
  const source = `videotestsrc num-buffers=3 pattern=snow ! ${rawVideo('UYVY', 160, 64).replace('25/1', '200/1')}`;
  const sender = `${source} ! rdd37mux ! application/x-rtp`;
  const count = launch(`${sender} ! fdsink`).length / DATAGRAM;
  await startLaunch(`${sender} ! queue ! tee ! udpsink host=127.0.0.1 port=${port}`).ended;
  await until(() => datagrams.length >= count);

  expect(datagrams.map(({ length }) => length)).toEqual(Array(count).fill(DATAGRAM));
  const received = receive(rdd37demux, datagrams).bytes('video');
  expect(difference(received, launch(`${source} ! fdsink`))).toBe(-1);
});
