/** Recordings in stock players, which must treat every other transport stream as before. */
import { readFileSync } from 'node:fs';
import { afterAll, describe, expect, test } from 'vitest';

import { builtInCodec } from '../../src/built-in-codec.js';
import { MAPPINGS, MOVING, range } from '../support/content.js';
import { scratch, vector } from '../support/files.js';
import { launch, run, words } from '../support/gst.js';
import { Gst, pipelineOf, playToEnd, waitFor } from '../support/pipeline.js';
import { program, withPmt } from '../support/program.js';
import { difference } from '../support/runner.js';
import { FRAMES, multiplexOf, programOf } from './multiplex.js';

const file = scratch(afterAll);
const [RDD37, TR07] = MAPPINGS;
const { TIME } = Gst.Format;
const { SET } = Gst.SeekType;

test('only streams with RDD 37 or JPEG XS video are claimed', () => {
  const ours = program('rdd37', { frames: 8 });
  const h264 = 'testsrc=d=0.2 -f lavfi -i sine=d=0.2 -c:v libx264 -f mpegts -';
  const foreign = run('ffmpeg', words(`-v error -f lavfi -i ${h264}`)).stdout;
  const vc1 = withPmt(ours, ({ streams }) => (streams[0].descriptors.length = 0));
  const expected = {
    'video/x-mpegts-rdd37': {
      'own.mpegts': ours,
      'capture.ts': ours.subarray(9001),
      'multiplex.ts': multiplexOf({ 1: 'H.264', 2: RDD37 })([1, 0, 2]),
    },
    'video/x-mpegts-jpegxs': {
      'jxs.ts': programOf(TR07),
      'gst.mpegts': vector('made/gst126-320x192p50.mpegts.gz'),
    },
    'video/mpegts': {
      'h264.ts': foreign,
      'h264-capture.mpegts': foreign.subarray(188 * 5),
      'vc1.ts': vc1,
      'st302.ts': vector('made/ffmpeg-st302.mpegts.gz'),
    },
  };
  const cases = Object.entries(expected).flatMap(([type, files]) =>
    Object.entries(files).map(([name, bytes]) => [file(name, bytes), type]),
  );
  const { text } = run(
    'gst-typefind-1.0',
    cases.map(([path]) => path),
  );
  expect(
    text
      .trim()
      .split('\n')
      .map((line) => line.split(',')[0].split(' - ')),
  ).toEqual(cases);
});

describe.each([
  { name: 'rdd37', size: /Width: 160\s+Height: 96/, duration: '0:00:00.400', canDecode: true },
  {
    name: 'tr07',
    size: /Width: 320\s+Height: 192/,
    duration: '0:00:00.200',
    canDecode: builtInCodec,
  },
])('the released $name recording', ({ name, size, duration, canDecode }) => {
  const path = file(`${name}.mpegts`, vector(`released/8f80fa0-${name}.mpegts.gz`));

  test.runIf(canDecode)('is described by gst-discoverer-1.0, and plays in gst-play-1.0', () => {
    const { text } = run('gst-discoverer-1.0', ['--timeout=60', path]);
    for (const fact of [size, `Duration: ${duration}`, 'Seekable: yes', 'Sample rate: 48000'])
      expect(text).toMatch(fact);
    expect(text).not.toMatch(/Missing plugins|An error was/);

    const sinks = ['--videosink=fakevideosink', '--audiosink=fakeaudiosink'];
    const played = run('gst-play-1.0', ['--no-interactive', ...sinks, path]);
    expect(played.text).toMatch(/Reached end of play list/);
    expect(played.text).not.toMatch(/WARNING|ERROR/);
  });

  test.runIf(canDecode).each(['playbin', 'playbin3'])(
    'plays in %s, on a stereo device',
    (player) => {
      const sinks = [
        'video-sink=checksumsink',
        'audio-sink="capsfilter caps=audio/x-raw,channels=2 ! fakesink"',
      ];
      const args = ['-q', player, `uri=file://${path}`, ...sinks];
      const { status, text } = run('gst-launch-1.0', args, { timeout: 30_000 });
      expect({ status, frames: text.match(/^0:00:\S+ \w{40}$/gm)?.length }).toEqual({
        status: 0,
        frames: 10,
      });
    },
  );
});

describe.each([
  ['rdd37demux', 'RDD 37', RDD37],
  ['decodebin', 'RDD 37', RDD37],
  ['playbin3', 'RDD 37', RDD37],
  ...(builtInCodec ? [['playbin3', 'TR-07', { ...TR07, frame: (n) => MOVING[n % 10] }]] : []),
])('%s with %s', (through, name, mapping) => {
  test('has a duration, and seeks to the frame', () => {
    const path = file('seek.mpegts', programOf(mapping, { tracks: 1 }));
    const sink = `filesink buffer-mode=unbuffered append=true location=${file('frames', '')}`;
    const pipeline = pipelineOf(
      through === 'playbin3'
        ? `playbin3 uri=file://${path} flags=video+audio+native-video audio-sink=fakesink video-sink="${sink}"`
        : `filesrc location=${path} ! ${through} ! video/x-raw ! ${sink}`,
    );
    playToEnd(pipeline);
    const whole = readFileSync(file('frames'));
    const size = whole.length / FRAMES;
    expect(Number(pipeline.queryDuration(TIME)[1])).toBe(FRAMES * 20e6);

    for (const n of [31, 2]) {
      pipeline.setState(Gst.State.PAUSED);
      pipeline.getState(60e9);
      file('frames', '');
      expect(pipeline.seek(1, TIME, Gst.SeekFlags.FLUSH, SET, n * 20e6, SET, (n + 3) * 20e6)).toBe(
        true,
      );
      pipeline.getState(60e9);
      expect(Number(pipeline.queryPosition(TIME)[1])).toBe(n * 20e6);
      pipeline.setState(Gst.State.PLAYING);
      waitFor(pipeline, Gst.MessageType.EOS);
      expect(
        difference(readFileSync(file('frames')), whole.subarray(n * size, (n + 3) * size)),
      ).toBe(-1);
    }
  });
});

test('finding the duration does not disturb another reader of the file', () => {
  const stream = programOf(RDD37);
  const frames = launch(`filesrc location=${file('tee.mpegts', stream)} ! tee name=t ! queue
    ! filesink async=false location=${file('copy')} t. ! rdd37demux ! fdsink`);
  expect(difference(readFileSync(file('copy')), stream)).toBe(-1);
  expect(frames).toEqual(Buffer.concat(range(FRAMES).map((n) => RDD37.frame(n))));
});
