import { readFileSync } from 'node:fs';
import { afterAll, describe, expect, test } from 'vitest';

import { rdd37demux, rdd37mux } from '../../src/elements.js';
import { AS_TS, audioCaps, audioNoise, MAPPINGS, pick, range } from '../support/content.js';
import { hasSamples, sample, scratch } from '../support/files.js';
import { launch, rawVideo, startLaunch, tryLaunch, until } from '../support/gst.js';
import { collect, cut, difference, noise, random, receive } from '../support/runner.js';
import { join, packetsOf, pcrError, pesOf } from '../support/ts.js';

const file = scratch(afterAll);
const SAMPLE = 1e9 / 48000;
const [RDD37] = MAPPINGS;

/** Each pad's audio goes in buffers of 480 samples, which `stamp` may move or leave out. */
function sendWith(
  mapping,
  pads,
  { frames = 25, rate = '50/1', stamp = (time) => time, videoStart = 0 } = {},
) {
  const sender = collect(mapping.sender, {}, AS_TS);
  const { runner } = sender;
  const period = (1e9 * rate.split('/')[1]) / rate.split('/')[0];
  const inputs = range(frames).map((n) => ['video', mapping.frame(n), videoStart + n * period]);
  if (frames > 0) runner.setCaps('video', mapping.caps(rate));

  pads.forEach(({ bytes, channels, format = 'S32LE' }, pad) => {
    runner.setCaps(`audio_${pad}`, audioCaps(channels, format));
    cut(bytes, (480 * channels * format.slice(1, 3)) / 8).forEach((data, n) => {
      if (stamp(n * 10e6, n) !== undefined)
        inputs.push([`audio_${pad}`, data, n * 10e6, stamp(n * 10e6, n)]);
    });
  });
  for (const [pad, data, time, stamped = time] of inputs.sort((a, b) => a[2] - b[2]))
    runner.push(pad, data, { time: stamped });
  runner.end();
  return sender;
}

const stereo = (count = 24000) => ({ bytes: audioNoise(2, count), channels: 2 });
const audioOf = (sender, settings = {}, pad = 'audio_0') =>
  receive(rdd37demux, sender.bytes('src'), settings).bytes(pad);

describe.each(MAPPINGS)('$name', (mapping) => {
  test.each([
    [[32], [8, 8, 8, 8]],
    [[11], [8, 4]],
    [[1], [2]],
    [
      [2, 16, 6],
      [2, 8, 8, 6],
    ],
  ])('pads of %j channels become PIDs of %j, and come back exactly', (counts, pids) => {
    const pads = counts.map((channels, n) => ({ channels, bytes: audioNoise(channels, 4000, n) }));
    const sender = sendWith(mapping, pads, { frames: 5 });
    const receiver = receive(mapping.receiver, sender.bytes('src'));

    const wanted = pads.flatMap(({ bytes, channels }) =>
      range(Math.ceil(channels / 8)).map((n) => ({ bytes, channels, from: 8 * n })),
    );
    expect(wanted).toHaveLength(pids.length);
    wanted.forEach(({ bytes, channels, from }, n) => {
      expect(receiver.caps.find(({ pad }) => pad === `audio_${n}`).channels).toBe(pids[n]);
      expect(
        difference(receiver.bytes(`audio_${n}`), pick(bytes, channels, range(pids[n], from))),
      ).toBe(-1);
      expect(pesOf(sender.bytes('src'), 0x110 + n).map(({ pts }) => pts)).toEqual(
        pesOf(sender.bytes('src'), 0x100).map(({ pts }) => pts),
      );
    });
    expect(pcrError(sender.bytes('src'), sender.runner.stats.rate)).toBeLessThan(50);
  });
});

test.each([
  ['30000/1001', [1602, 1601, 1602, 1601, 1602]],
  ['60000/1001', [801, 801, 800, 801, 801]],
  ['24000/1001', [2002, 2002, 2002, 2002, 2002]],
])('%s has one PES a frame, in the cadence %j', (rate, cadence) => {
  const packets = pesOf(sendWith(RDD37, [stereo()], { rate, frames: 10 }).bytes('src'), 0x110);
  expect(packets.slice(0, 10).map(({ data }) => (data.length - 4) / 7)).toEqual([
    ...cadence,
    ...cadence,
  ]);
});

test('a slow frame rate splits a frame over several PES packets', () => {
  const audio = { bytes: audioNoise(8, 19200), channels: 8 };
  expect(
    difference(audioOf(sendWith(RDD37, [audio], { rate: '5/1', frames: 2 })), audio.bytes),
  ).toBe(-1);
});

test.each([
  ['S16LE', 2],
  ['S24LE', 3],
])('%s goes to the top of the word', (format, size) => {
  const bytes = noise(size * 2 * 960);
  const wanted = Buffer.concat(
    cut(bytes, size).flatMap((value) => [Buffer.alloc(4 - size), value]),
  );
  expect(audioOf(sendWith(RDD37, [{ bytes, channels: 2, format }], { frames: 1 }))).toEqual(wanted);
});

test.skipIf(!hasSamples)('Dolby E survives a pipeline', () => {
  const input = sample('st337/dolby-e-5.1-2.dde');
  const output = launch(
    `videotestsrc num-buffers=25 ! ${rawVideo('UYVY', 64, 16)} ! rdd37mux name=m ! rdd37demux name=d d.audio_0 ! fdsink
      fdsrc blocksize=1001 ! ${audioCaps(2)} ! m.audio_0`,
    { input },
  );
  expect(difference(output, input)).toBe(-1);
});

describe('timestamps', () => {
  const next = random(3);

  test.each([
    ['jitter of ±8 ms', (time, n) => (n ? time + (next() - 0.5) * 16e6 : 0)],
    ['one stray timestamp', (time, n) => (n === 20 ? time + 12e6 : time)],
  ])('with %s neither drop nor insert a sample', (_, stamp) => {
    const sender = sendWith(RDD37, [stereo()], { stamp });
    expect(difference(audioOf(sender), stereo().bytes)).toBe(-1);
    expect(sender.runner.stats).toMatchObject({
      'audio-gaps': 0,
      'audio-silence': 0,
      'audio-dropped': 0,
    });
  });

  test.each([1, 12])(
    'with %i buffers missing give that much silence, which is counted',
    (missing) => {
      const sender = sendWith(RDD37, [stereo()], {
        stamp: (time, n) => (n >= 20 && n < 20 + missing ? undefined : time),
      });
      expect(
        difference(audioOf(sender), stereo().bytes.fill(0, 20 * 3840, (20 + missing) * 3840)),
      ).toBe(-1);
      expect(sender.runner.stats).toMatchObject({
        'audio-gaps': 1,
        'audio-silence': 480 * missing,
      });
    },
  );

  test('that start late are led by silence', () => {
    const sender = sendWith(RDD37, [stereo(4800)], { stamp: (time) => time + 130e6 });
    expect(
      difference(audioOf(sender), Buffer.concat([Buffer.alloc(13 * 3840), stereo(4800).bytes])),
    ).toBe(-1);
  });

  test('that start before the video, and end after it, lose nothing', () => {
    const receiver = receive(
      rdd37demux,
      sendWith(RDD37, [stereo()], { frames: 3, videoStart: 100e6 }).bytes('src'),
    );
    expect(difference(receiver.bytes('audio_0'), stereo().bytes)).toBe(-1);
    expect(receiver.on('video')[0].time - receiver.on('audio_0')[0].time).toBeCloseTo(100e6, -3);
  });
});

test('RDD 37 carries audio without video', () => {
  expect(
    difference(audioOf(sendWith(RDD37, [stereo(24123)], { frames: 0 })), stereo(24123).bytes),
  ).toBe(-1);
});

test.each([
  ['never comes', 'appsrc'],
  ['ends early', 'audiotestsrc num-buffers=1'],
])('audio that %s does not stall the video', async (_, source) => {
  const path = file(`video-${source.length}`, '');
  const { child } =
    startLaunch(`videotestsrc num-buffers=100 ! ${rawVideo('UYVY', 64, 16)} ! rdd37mux name=m ! rdd37demux name=d
    d.video ! filesink buffer-mode=unbuffered location=${path} d.audio_0 ! fakesink ${source} ! m.audio_0`);
  await until(() => readFileSync(path).length >= 100 * 2048).finally(() => child.kill());
  expect(readFileSync(path)).toHaveLength(100 * 2048);
});

test('audio that stalls is given up on, and picked up again in sync', () => {
  const { runner, bytes } = collect(rdd37mux);
  const chunks = cut(stereo(9600).bytes, 7680);
  runner.setCaps('video', RDD37.caps()).setCaps('audio_0', audioCaps(2));
  for (const n of range(10)) {
    if (n < 3 || n > 6) runner.push('audio_0', chunks[n], { time: n * 20e6 });
    runner.push('video', RDD37.frame(n), { time: n * 20e6 });
    runner.advanceTo(n * 300e6 + 300e6);
    expect(runner.stats.frames).toBe(n + 1);
  }
  runner.end();
  expect(
    difference(
      receive(rdd37demux, bytes('src')).bytes('audio_0'),
      stereo(9600).bytes.fill(0, 3 * 7680, 7 * 7680),
    ),
  ).toBe(-1);
});

describe('audio-pairs', () => {
  const pads = [8, 4].map((channels, n) => ({ channels, bytes: audioNoise(channels, 8008, n) }));
  const all = Buffer.concat(
    cut(pads[0].bytes, 32).flatMap((first, n) => [
      first,
      pads[1].bytes.subarray(16 * n, 16 * n + 16),
    ]),
  );
  const stream = () => sendWith(RDD37, pads, { frames: 10, rate: '60000/1001' }).bytes('src');

  test.each([
    ['all', range(16)],
    ['0,1,5', [0, 1, 2, 3, 10, 11, 99, 99]],
    [' 4 ', [8, 9]],
  ])('"%s" gives one pad in a DeckLink layout', (pairs, channels) => {
    const receiver = receive(rdd37demux, stream(), { 'audio-pairs': pairs });
    expect(receiver.caps.filter(({ pad }) => pad !== 'video')).toMatchObject([
      { pad: 'audio_0', channels: channels.length },
    ]);
    expect(difference(receiver.bytes('audio_0'), pick(all, 12, channels))).toBe(-1);
  });

  test('gives just the chosen channels if downstream asks for that', () => {
    const receiver = receive(
      rdd37demux,
      stream(),
      { 'audio-pairs': '5,0,1' },
      { filters: { audio_0: 'audio/x-raw,channels=6' } },
    );
    expect(difference(receiver.bytes('audio_0'), pick(all, 12, [10, 11, 0, 1, 2, 3]))).toBe(-1);
  });

  test.each(range(8, 1))('keeps the PIDs sample-aligned when one loses frame %i', (frame) => {
    const gone = pesOf(stream(), 0x111)[frame].packets.map(({ index }) => index);
    const receiver = receive(
      rdd37demux,
      join(packetsOf(stream()).filter(({ index }) => !gone.includes(index))),
      { 'audio-pairs': '0,4' },
    );
    const wanted = pick(all, 12, [0, 1, 8, 9, 99, 99, 99, 99]);
    for (let n = Math.round(frame * 800.8); n < Math.round((frame + 1) * 800.8); n++)
      wanted.fill(0, 32 * n + 8, 32 * n + 16);
    expect(difference(receiver.bytes('audio_0'), wanted)).toBe(-1);
  });

  test('that is no list is refused', () => {
    expect(() => collect(rdd37demux, { 'audio-pairs': '1-3' })).toThrow(/such as 0,1,5/);
  });
});

test.each(range(10, 10))(
  'a packet lost in frame %i becomes silence of the right length',
  (frame) => {
    const stream = sendWith(RDD37, [stereo()], { rate: '60000/1001' }).bytes('src');
    const receiver = receive(
      rdd37demux,
      join(packetsOf(stream).toSpliced(pesOf(stream, 0x110)[frame].packets[10].index, 1)),
    );
    const [lost, end] = [Math.round(frame * 800.8) + 260, Math.round((frame + 1) * 800.8)];
    expect(difference(receiver.bytes('audio_0'), stereo().bytes.fill(0, 8 * lost, 8 * end))).toBe(
      -1,
    );
    expect(receiver.runner.stats).toMatchObject({
      'audio-damaged': 1,
      'audio-silence': end - lost,
    });

    let position = 0;
    for (const { time, data } of receiver.on('audio_0')) {
      expect(Math.abs(time / SAMPLE - position)).toBeLessThan(1);
      position += data.length / 8;
    }
  },
);

describe('in a pipeline', () => {
  const VIDEO = `videotestsrc num-buffers=50 ! ${rawVideo('v210', 640, 360)} ! rdd37mux name=m`;

  test('sixteen channels come back exactly, and no branch needs a queue', () => {
    const source = `audiotestsrc num-buffers=96 samplesperbuffer=1000 wave=white-noise ! ${audioCaps(16, 'S24LE')},channel-mask=(bitmask)0`;
    launch(`${VIDEO} ! rdd37demux name=d audio-pairs=all d.video ! fakesink d.audio_0 ! filesink location=${file('received')}
      ${source} ! tee name=t ! queue ! m.audio_0 t. ! queue ! filesink location=${file('sent')}`);
    const wanted = Buffer.concat(
      cut(readFileSync(file('sent')), 3).flatMap((value) => [Buffer.alloc(1), value]),
    );
    expect(wanted.length).toBe(96_000 * 64);
    expect(difference(readFileSync(file('received')), wanted)).toBe(-1);
  });

  test('upstream that can convert is steered to 48 kHz', () => {
    const source =
      'audiotestsrc num-buffers=9 ! audio/x-raw,rate=44100,format=F32LE ! audioconvert ! audioresample';
    expect(tryLaunch(`${VIDEO} ! fakesink ${source} ! m.`).status).toBe(0);
  });

  test.each([
    [
      '44.1 kHz',
      'audiotestsrc ! audio/x-raw,rate=44100 ! m.audio_0',
      /44100 Hz, but ST 302 carries only 48000 Hz/,
    ],
    [
      'a fifth pad',
      range(5)
        .map((n) => `audiotestsrc ! m.audio_${n}`)
        .join(' '),
      /fifth audio PID.*limit is 4/,
    ],
    [
      '40 channels',
      'audiotestsrc ! audio/x-raw,rate=48000,channels=40 ! m.audio_0',
      /at most 32 channels/,
    ],
  ])('%s gets an error that gives the limit', (_, audio, message) => {
    const { status, text } = tryLaunch(`${VIDEO} ! fakesink ${audio}`);
    expect(text).toMatch(message);
    expect(status).not.toBe(0);
  });
});
