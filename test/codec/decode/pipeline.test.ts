/** jxsdec between its real neighbours. */
import { afterAll, describe, expect, test } from 'vitest';

import { decodePlainly } from '../../../src/codec/decode/plain.js';
import { read, scratch, vector } from '../../support/files.js';
import { hasElement, launch, rawVideo, run, tryLaunch } from '../../support/gst.js';
import { cut, difference } from '../../support/runner.js';
import { randomCodestream } from './random-codestream.js';
import { decodeAll, FRAMES, plainSamples } from './support.js';

const file = scratch(afterAll);
const hasJpegXsDemuxer = /image\/x-jxsc/.test(run('gst-inspect-1.0', ['tsdemux']).text);

describe.each([
  ['p50', FRAMES],
  ['i50', FRAMES.replace('progressive', 'fields')],
])("SVT's %s codestreams, multiplexed by GStreamer", (scan, caps) => {
  const source = `filesrc location=${file(scan, vector(`made/gst126-320x192${scan}.mpegts.gz`))}`;
  const frames = cut(vector(`made/moving-320x192${scan}.jxs.gz`), 23040);

  test.for([
    ['tr07depay', 'jxsdec'],
    ['tr07depay slices=true concealment=partial', 'jxsdec n-threads=3'],
    ['tsdemux', 'jxsdec'],
  ])('through %s and %s', ([demuxer, decoder], { skip }) => {
    skip(demuxer === 'tsdemux' && !hasJpegXsDemuxer, 'tsdemux knows JPEG XS from GStreamer 1.26');
    const shown = launch(`${source} ! ${demuxer} ! ${decoder} ! fdsink`);
    expect(difference(shown, decodeAll(frames, caps).bytes('src'))).toBe(-1);
    if (scan === 'p50')
      expect(difference(shown.subarray(-245760), plainSamples(frames[9]))).toBe(-1);
  });
});

test.skipIf(!hasElement('svtjpegxsenc')).each(['I422_10LE', 'I420', 'Y444_12LE'])(
  '%s from svtjpegxsenc is what svtjpegxsdec shows',
  (format) => {
    const coded = `videotestsrc num-buffers=3 ! ${rawVideo(format, 640, 360)} ! svtjpegxsenc`;
    // SVT writes to standard output.
    const [ours, theirs] = ['jxsdec', 'svtjpegxsdec'].map((decoder) => {
      launch(`${coded} ! ${decoder} ! filesink location=${file(decoder)}`);
      return read(file(decoder));
    });
    expect([ours.length > 0, difference(ours, theirs)]).toEqual([true, -1]);
  },
);

/** Odd sizes, so that GStreamer must agree on the padding of every row and plane. */
test.each([
  ['4:2:2', 10, 0, 'v210'],
  ['4:2:2', 8, 0, 'UYVY'],
  ['4:2:0', 8, 0, 'I420'],
  ['4:2:2', 12, 0, 'I422_12LE'],
  ['4:4:4', 10, 1, 'GBR_10LE'],
])('videoconvert reads %s at %i bits, Cpih = %i, as %s', (sampling, depth, Cpih, format) => {
  const fields = { sampling, depth, Cpih, Wf: 101, Hf: 19 };
  const codestream = randomCodestream(fields);
  const wide = Cpih ? 'ARGB64' : 'AYUV64';
  const shown = launch(
    `filesrc location=${file('odd.jxs', codestream)} ! image/x-jxsc ! jxsdec ! video/x-raw,format=${format} ` +
      `! videoconvert dither=none chroma-mode=none matrix-mode=none ! video/x-raw,format=${wide} ! fdsink`,
  );
  const [across, down] = [Cpih ? 0 : 1, sampling === '4:2:0' ? 1 : 0];
  const planes = decodePlainly(codestream);
  const pixels = Array.from({ length: 101 * 19 }, (_, n) => [n % 101, Math.floor(n / 101), n]);
  expect(
    pixels.map(([, , n]) =>
      [1, 2, 3].map((c) => shown.readUInt16LE(8 * n + 2 * c) >> (16 - depth)).join(),
    ),
  ).toEqual(
    pixels.map(([x, y, n]) => {
      const chroma = (y >> down) * (across ? 51 : 101) + (x >> across);
      return [planes[0][n], planes[1][chroma], planes[2][chroma]].join();
    }),
  );
});

test('a sink that takes none of the formats gets an error that names them', () => {
  const { status, text } = tryLaunch(
    `filesrc location=${file('rgb.jxs', randomCodestream({ sampling: '4:4:4', Cpih: 1 }))} ` +
      '! image/x-jxsc ! jxsdec ! video/x-raw,format=v210 ! fakesink',
  );
  expect(status).not.toBe(0);
  expect(text).toMatch(/GBR_10LE/);
});

test('decodebin opens a .jxs file with it', () => {
  const codestream = randomCodestream();
  const shown = launch(`filesrc location=${file('one.jxs', codestream)} ! decodebin ! fdsink`);
  expect(difference(shown, plainSamples(codestream))).toBe(-1);
});

test('a file is played at the rate that its caps give', () => {
  const three = Buffer.concat([1, 2, 3].map((seed) => randomCodestream({}, seed)));
  const { text } = tryLaunch(
    `-v filesrc location=${file('three.jxs', three)} ! image/x-jxsc,framerate=25/1 ! jxsdec ` +
      '! fakesink silent=false sync=true',
  );
  expect(text).toMatch(/format=\(GstFormat\)(GST_FORMAT_TIME|time)/);
  expect(text.match(/(?<=pts: 0:00:00\.)\d{3}/g)).toEqual(['000', '040', '080']);
});
