/** What `sdisync` does with caps, pixels, channels and time code. */
import { expect, test } from 'vitest';

import { heapInUse } from '../../src/memory/heap.js';
import { makePacket } from '../../src/st2038/packet.js';
import { launch } from '../support/gst.js';
import { collect, difference } from '../support/runner.js';
import { AUDIO, jumpsIn, MS, outputOf, picture, play, sdisync, sound, video } from './source.js';

/** Feeds frames 20 or 40 ms apart, from the time `from` in ms. */
function feed({ runner }, caps, from, count, frame = (n) => [picture(n), []]) {
  const period = caps.includes('50/1') ? 20 : 40;
  runner.setCaps('video_sink', caps);
  for (let n = 0; n < count; n++) {
    const [data, metas] = frame(n);
    runner.advanceTo((from + n * period) * MS);
    runner.push('video_sink', data, { time: (from + 100 + n * period) * MS, metas });
  }
}

test("sound's caps and first samples come before the picture's caps, as a card needs", () => {
  const order = [];
  const note = (pad) => order.push(pad);
  const filters = { video_src: video() };
  collect(sdisync, {}, { filters, onCaps: note, onBuffer: note }).runner.advanceTo(0);
  expect(order.slice(0, 4)).toEqual(['audio_src', 'audio_src', 'audio_src', 'video_src']);
});

test("with no format from downstream, it waits for the input's and follows it", () => {
  const out = collect(sdisync);
  out.runner.advanceTo(1000 * MS);
  expect(out.buffers).toEqual([]);

  feed(out, video(), 1000, 10);
  feed(out, video('50/1'), 1400, 20);
  const rates = out.caps.flatMap(({ framerate }) => framerate?.numerator ?? []);
  expect([...new Set(rates)]).toEqual([25, 50]);
  const frames = out.on('video_src');
  expect(frames.at(-1)).toMatchObject({ duration: 20 * MS, data: picture(19) });
  for (const [n, { time }] of frames.slice(1).entries())
    expect(time).toBe(frames[n].time + frames[n].duration);
});

test('a format that downstream does not take is named, and shown as black until it changes', () => {
  const out = collect(sdisync, {}, { filters: { video_src: video() } });
  out.runner.advanceTo(0);
  feed(out, video('50/1'), 100, 20);
  expect(outputOf(out).shown).toEqual([]);
  expect(out.warnings).toEqual([expect.stringContaining('8x2p50 UYVY')]);
  expect(out.messages.at(-1)).toMatchObject({ name: 'input-format', fields: { taken: false } });
  expect(out.runner.stats).toMatchObject({ signal: 0, 'frames-refused': 20 });

  feed(out, video(), 600, 10);
  expect(out.runner.stats.signal).toBe(1);
});

test.for([
  'video/x-raw,format=I420,width=8,height=2,framerate=25/1',
  'video/x-raw,format=v210,width=100000,height=100000,framerate=25/1',
  'video/x-raw,format=v210,width=48,height=2,framerate=0/1',
])('refuses to start with %s', (caps) => {
  expect(() => feed(collect(sdisync), caps, 0, 1)).toThrow(/takes v210 or UYVY of up to 8192/);
});

test('widens 8 bits for a sink that wants 10, whatever the layout', () => {
  const filters = { video_src: video().replace('UYVY', 'v210') };
  const out = collect(sdisync, {}, { filters });
  const padded = Buffer.from(Array.from({ length: 44 }, (_, n) => n));
  out.runner.advanceTo(0);
  feed(out, video(), 100, 5, () => [padded, [{ name: 'layout', offsets: [4], strides: [24] }]]);

  const { data, metas } = out.on('video_src').at(-1);
  const row = (at) =>
    Array.from(
      { length: 16 },
      (_, n) => (data.readUInt32LE(at + 4 * Math.floor(n / 3)) >> (10 * (n % 3))) & 1023,
    );
  expect(row(0)).toEqual([...padded.subarray(4, 20)].map((value) => 4 * value));
  expect(row(128)).toEqual([...padded.subarray(28, 44)].map((value) => 4 * value));
  expect(metas).toEqual([]);
});

test('a buffer that is no whole frame is counted, and not read', () => {
  const out = collect(sdisync);
  feed(out, video(), 0, 10, (n) => [picture(n).subarray(n === 6 ? 1 : 0), []]);
  expect(out.runner.stats['frames-refused']).toBe(1);
});

test('`fill` gives the last picture', () => {
  const run = play({ frames: 10, after: 1000 * MS, settings: { fill: 'last' } });
  expect([run.slots[0].number, run.slots.at(-1).number]).toEqual([undefined, 9]);
  expect(run.stats.signal).toBe(0);
});

test.for(['v210', 'UYVY'])(
  'its black and bars in %s are what GStreamer reads them as',
  (format) => {
    const caps = `video/x-raw,format=${format},width=1280,height=720,framerate=25/1`;
    const rgbOf = (fill) => {
      const out = collect(sdisync, { fill }, { filters: { video_src: caps } });
      out.runner.advanceTo(0);
      const parser = `rawvideoparse format=${format.toLowerCase()} width=1280 height=720`;
      return launch(`fdsrc ! ${parser} ! videoconvert ! video/x-raw,format=RGB ! fdsink`, {
        input: out.on('video_src')[0].data,
      });
    };
    const bars = rgbOf('bars');
    const middles = [0, 1, 2, 3, 4, 5, 6, 7].map((n) =>
      [...bars.subarray(3 * (719 * 1280 + 80 + 160 * n)).subarray(0, 3)]
        .map((value) => Math.round(value / 25.5 / 2.5))
        .join(''),
    );
    expect(middles.join(' ')).toBe('444 330 033 030 303 300 003 000');
    expect(
      difference(rgbOf('black').subarray(0, 3 * 1280 * 720), Buffer.alloc(3 * 1280 * 720)),
    ).toBe(-1);
  },
);

test('channels are filled up with silence, or left out with a warning', () => {
  const wide = play({ frames: 10, settings: { channels: 8 } });
  const last = wide.on('audio_src').at(-1).data;
  expect([0, 1, 2, 7].map((channel) => last.readInt32LE(4 * channel) > 0)).toEqual([
    true,
    true,
    false,
    false,
  ]);

  const narrow = collect(sdisync, {}, { filters: { video_src: video(), audio_src: AUDIO } });
  narrow.runner.advanceTo(0);
  narrow.runner.setCaps('audio_sink', AUDIO.replace('channels=2', 'channels=8'));
  expect(narrow.warnings).toEqual([expect.stringMatching(/8 channels, but the output has only 2/)]);
});

test('sound that is not locked to the picture is kept within 2 ms of it, and that is counted', () => {
  const out = collect(sdisync, {}, { filters: { video_src: video() } });
  const { runner } = out;
  runner.setCaps('video_sink', video()).setCaps('audio_sink', AUDIO);
  const timeOf = (sample) => (200 + sample / 48 / 1.0005) * MS;
  for (let n = 0, sample = 0; n < 500; n++) {
    runner.advanceTo((100 + 40 * n) * MS);
    for (; timeOf(sample) < (240 + 40 * n) * MS; sample += 1024)
      runner.push('audio_sink', sound(sample + 1, sample + 1025), { time: timeOf(sample) });
    runner.push('video_sink', picture(n), { time: (200 + 40 * n) * MS });
  }
  const { shown } = outputOf(out);
  expect(jumpsIn(shown.map(({ number }) => number))).toEqual([]);
  for (const { number, sample } of shown)
    expect(Math.abs(timeOf(sample) / MS - 200 - 40 * number)).toBeLessThan(2);
  expect(runner.stats['audio-corrections']).toBeGreaterThan(5);
  expect(out.warnings).toEqual([expect.stringContaining('Lock the audio to the video')]);
});

test.for([
  ['unchanged', [7, 0, 1]],
  ['frames', [7, 0, 0]],
  ['pairs', [3, 2, 0]],
])('timecode=%s', ([timecode, expected]) => {
  const out = collect(sdisync, { timecode });
  const label = { name: 'timecode', numerator: 50, denominator: 1, frames: 7, fieldCount: 0 };
  const packet = { name: 'ancillary', ...makePacket(0x6060, 10, []) };
  feed(out, video('50/1'), 0, 5, (n) => [picture(n), [label, packet]]);
  const [{ frames, fieldCount }, ...packets] = out.on('video_src').at(-1).metas;
  expect([frames, fieldCount, packets.length]).toEqual(expected);
});

test('the end of the input plays out what is left, and no memory stays behind', () => {
  const before = heapInUse();
  const run = play({ frames: 30, early: 900 * MS, start: 2000 * MS, ppm: -200_000 });
  run.runner.end();
  expect(outputOf(run).shown.at(-1).number).toBe(29);
  run.runner.close();
  expect(heapInUse()).toBe(before);
});

test('in a pipeline, frames pass unchanged and the end arrives', () => {
  const source = `videotestsrc is-live=true num-buffers=25 pattern=smpte100 ! ${video().replace('=8', '=64')}`;
  const frame = launch(`${source.replace('=25 ', '=1 ')} ! fdsink`);
  const given = launch(
    `${source} ! s.video_sink audiotestsrc is-live=true num-buffers=46 ! s.audio_sink sdisync name=s ` +
      's.video_src ! fdsink s.audio_src ! fakesink',
  );
  expect(difference(given.subarray(-frame.length), frame)).toBe(-1);
});
