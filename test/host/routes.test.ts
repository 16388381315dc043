/** Runs of datagrams stay whole through elements that only pass buffers on, and only those. */
import { readFileSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';

import { scratch } from '../support/files.js';
import { launch, rawVideo, run, tryLaunch } from '../support/gst.js';
import { Gst, pipelineOf, playToEnd, statsOf } from '../support/pipeline.js';
import { difference } from '../support/runner.js';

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
  expect(sizes(/chain   \*+ .*?\((\d+) bytes/g)).toEqual(new Set([DATAGRAM]));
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

test('datagrams that come one by one are read as they are in runs', () => {
  const pipeline = pipelineOf(
    `${SENDER} ! identity ! rdd37demux name=demux ! filesink location=${file('single')}`,
  );
  const stats = statsOf(playToEnd(pipeline), 'demux');
  pipeline.setState(Gst.State.NULL);
  expect(difference(readFileSync(file('single')), pictures)).toBe(-1);
  expect(stats).toMatchObject({ received: COUNT, lost: 0 });
});
