/** Against other software, in both directions. */
import { readFileSync } from 'node:fs';
import { afterAll, describe, expect, test } from 'vitest';

import { rdd37demux, tr07depay, tr07pay } from '../../src/elements.js';
import { makePacket, writeRecords } from '../../src/st2038/packet.js';
import { storedBars } from '../../src/tr07/bars.js';
import {
  AS_TS,
  audioCaps,
  audioNoise,
  jxsCaps,
  MOVING,
  MOVING_FIELDS,
  NOISE_AUDIO,
  pick,
  range,
} from '../support/content.js';
import { hasSamples, sample, scratch, vector } from '../support/files.js';
import { hasElement, hasPeer, launch, run, runPeer, tryLaunch, words } from '../support/gst.js';
import { collect, difference, receive, send } from '../support/runner.js';

const file = scratch(afterAll);

test("GStreamer 1.26's progressive stream gives back its video and audio", () => {
  const path = file('in.mpegts', vector('made/gst126-320x192p50.mpegts.gz'));
  const video = launch(
    `filesrc location=${path} ! tr07depay name=d d.video ! fdsink d.audio_0 ! filesink location=${file('audio')}`,
  );
  expect(difference(video, Buffer.concat(MOVING))).toBe(-1);
  expect(difference(readFileSync(file('audio')), NOISE_AUDIO)).toBe(-1);
});

test('its interlaced stream is 192 lines high', () => {
  const receiver = receive(tr07depay, vector('made/gst126-320x192i50.mpegts.gz'));
  expect(receiver.caps[0]).toMatchObject({ height: 192, 'interlace-mode': 'fields' });
  expect(receiver.on('video').map(({ data }) => data)).toEqual(MOVING_FIELDS);
});

test.each([rdd37demux, tr07depay])("$name gives FFmpeg's audio, which has no video", (element) => {
  const receiver = receive(element, vector('made/ffmpeg-st302.mpegts.gz'));
  expect(difference(receiver.bytes('audio_0'), NOISE_AUDIO)).toBe(-1);
  expect(receiver.warnings).toEqual([]);
});

test('the wrong receiver gives the audio, and names the right one', () => {
  const receiver = receive(rdd37demux, vector('made/gst126-320x192p50.mpegts.gz'));
  expect(difference(receiver.bytes('audio_0'), NOISE_AUDIO)).toBe(-1);
  expect(receiver.warnings).toEqual([
    expect.stringMatching(/holds JPEG XS video, ST 302 audio. Use tr07depay/),
  ]);
  expect(() => receive(tr07depay, vector('rdd37/v210-104x14p.mpegts'))).toThrow(/Use rdd37demux/);
});

test.skipIf(!hasSamples)('a stream of nothing known is an error that says what it holds', () => {
  expect(() => receive(tr07depay, sample('timing/pcr-rollover.mpegts'))).toThrow(
    /holds .*H.264 video/,
  );
});

const AUDIO = audioNoise(14, 9600);
const ANC = range(10).map((n) =>
  writeRecords([makePacket(0x6101, 9, [n, 1, 2]), makePacket(0x4107, 12, range(200))]),
);

function fullProgram() {
  const { runner, bytes } = collect(tr07pay, {}, AS_TS);
  runner.setCaps('video', jxsCaps()).setCaps('audio_0', audioCaps(14)).addPad('anc');
  runner.push('audio_0', AUDIO, { time: 0 });
  MOVING.forEach((frame, n) => {
    runner.push('anc', ANC[n], { time: n * 20e6 });
    runner.push('video', frame, { time: n * 20e6 });
  });
  runner.end();
  return bytes('src');
}

test('FFmpeg decodes our audio exactly', () => {
  const path = file('ours.ts', fullProgram());
  [range(8), range(6, 8)].forEach((channels, n) => {
    const { stdout } = run('ffmpeg', words(`-v error -i ${path} -map 0:a:${n} -f s32le -`));
    expect(difference(stdout, pick(AUDIO, 14, channels))).toBe(-1);
  });
});

test.each([
  [16, 's16'],
  [20, 's32'],
  [24, 's32'],
])("we decode FFmpeg's %i-bit audio exactly", (depth, format) => {
  const input = Buffer.from(
    Int32Array.from(
      new Int32Array(Uint8Array.from(audioNoise(4, 5000)).buffer),
      (x) => x & (-1 << (32 - depth)),
    ).buffer,
  );
  const encode = `-v error -f s32le -ar 48000 -ac 4 -i - -c:a s302m -sample_fmt ${format} -bits_per_raw_sample ${depth} -strict -2 -f mpegts -`;
  expect(
    difference(
      receive(rdd37demux, run('ffmpeg', words(encode), { input }).stdout).bytes('audio_0'),
      input,
    ),
  ).toBe(-1);
});

describe.skipIf(!hasPeer)('GStreamer 1.26 or later', () => {
  const demux = (caps, input) =>
    runPeer('gst-launch-1.0', words(`-q fdsrc ! tsdemux ! ${caps} ! fdsink`), { input }).stdout;

  test('reads our video, audio and ancillary data exactly', () => {
    const input = fullProgram();
    expect(difference(demux('image/x-jxsc', input), Buffer.concat(MOVING))).toBe(-1);
    expect(difference(demux('meta/x-st-2038', input), Buffer.concat(ANC))).toBe(-1);
    const audio = runPeer(
      'gst-launch-1.0',
      words('-q fdsrc ! tsdemux name=d d.audio_0_0110 ! avdec_s302m ! fdsink'),
      { input },
    ).stdout;
    expect(difference(audio, pick(AUDIO, 14, range(8)))).toBe(-1);
  });

  test('has a mediainfo that shows the format', () => {
    const input = send(
      tr07pay,
      jxsCaps('30000/1001'),
      range(5).map(() => storedBars('1080i')),
      {},
      AS_TS,
    ).bytes('src');
    const { text } = runPeer('sh', ['-c', 'f=$(mktemp); cat >$f; mediainfo $f; rm $f'], { input });
    for (const fact of [
      /Format +: JPEG XS/,
      /High 444.12@2k-1.Sublev3bpp/,
      /1 920 pixels/,
      /4:2:2/,
      /10 bits/,
      /Top Field First/,
      /BT.709/,
    ]) {
      expect(text).toMatch(fact);
    }
  });
});

describe.skipIf(!hasElement('svtjpegxsenc'))('with the real codec', () => {
  test.each([
    ['1080p', 'framerate=60000/1001'],
    ['1080i', 'framerate=25/1,interlace-mode=interleaved,field-order=top-field-first'],
  ])('%s gives the same pictures as without our elements', (_, timing) => {
    const encode = `videotestsrc num-buffers=5 pattern=ball ! video/x-raw,format=I422_10LE,width=1920,height=1080,${timing} ! svtjpegxsenc`;
    const direct = launch(`${encode} ! svtjpegxsdec ! fdsink`);
    expect(direct.length).toBe(5 * 1920 * 1080 * 4);
    for (const settings of ['', 'stamp-profile=true']) {
      expect(
        difference(
          launch(`${encode} ! tr07pay ${settings} ! tr07depay ! svtjpegxsdec ! fdsink`),
          direct,
        ),
      ).toBe(-1);
    }
  });

  test('its defaults get warnings that name the settings', () => {
    const { text } = tryLaunch(
      'videotestsrc num-buffers=2 ! video/x-raw,format=I422_10LE ! svtjpegxsenc ! tr07pay ! fakesink',
    );
    expect(text.match(/quant-mode=uniform/g)).toHaveLength(1);
  });
});
