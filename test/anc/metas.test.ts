/** Real metas, in real pipelines. */
import { afterAll, beforeAll, expect, test } from 'vitest';

import { makePacket, writeRecords } from '../../src/st2038/packet.js';
import { range } from '../support/content.js';
import { scratch } from '../support/files.js';
import { hasElement, launch, rawVideo, run } from '../support/gst.js';

const file = scratch(afterAll);
const hasAncillaryMeta =
  run('pkg-config', ['--atleast-version=1.24', 'gstreamer-video-1.0']).status === 0;

beforeAll(() => {
  expect(run('make', ['-s', '-f', 'native/Makefile', 'build/tools/metas']).status).toBe(0);
});

function expectMetasKept(caps, through) {
  const { stdout } = run('build/tools/metas', [
    `videotestsrc num-buffers=8 ! ${caps} ! timecodestamper name=in ! ${through} ! fakesink name=out`,
  ]);
  expect(String(stdout)).toBe(
    range(8)
      .map((n) => `caption ${n} frame ${n} afd 9 bar 940${hasAncillaryMeta ? ' raw 3ab' : ''}\n`)
      .join(''),
  );
}

test('RDD 37 keeps them on the right frames', () => {
  expectMetasKept(rawVideo('v210', 1280, 720), 'rdd37mux ! rdd37demux');
});

test('they are not doubled when the anc pad is linked as well', () => {
  const stream =
    launch(`videotestsrc num-buffers=8 ! ${rawVideo('UYVY', 64, 16)} ! timecodestamper ! rdd37mux ! rdd37demux name=d
    d.video ! m.video d.anc ! m.anc rdd37mux name=m ! rdd37demux name=again again.anc ! fdsink`);
  expect(stream).toHaveLength(8 * 29);
});

test('the anc pad takes a file of records', () => {
  const records = Buffer.from(writeRecords([makePacket(0x4107, 12, range(40))]));
  const output =
    launch(`videotestsrc num-buffers=3 ! ${rawVideo('UYVY', 64, 16)} ! rdd37mux name=m ! rdd37demux name=d d.anc ! fdsink
    filesrc location=${file('records', records)} ! meta/x-st-2038 ! m.anc`);
  expect(output).toEqual(records);
});

test.skipIf(!hasElement('svtjpegxsenc')).each([
  ['1080p', 'framerate=60000/1001'],
  ['1080i', 'framerate=25/1,interlace-mode=interleaved,field-order=top-field-first'],
])('TR-07 keeps them on the right frames through the real codec, at %s', (_, timing) => {
  expectMetasKept(
    `video/x-raw,format=I422_10LE,width=1920,height=1080,${timing}`,
    'svtjpegxsenc ! tr07pay ! tr07depay ! svtjpegxsdec',
  );
});
