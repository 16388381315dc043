/** `sdiconform` on timestamps and formats that FFmpeg's clips do not have. */
import { expect, test } from 'vitest';

import sdiconform from '../../dist/elements/sdiconform.js';
import { BufferFlag } from '../../src/index.js';
import { constantRate } from '../../src/pipeline/media/rate.js';
import { audioCaps, range } from '../support/content.js';
import { collect } from '../support/runner.js';

const MS = 1e6;
const video = (more) => `video/x-raw,format=I422_10LE,width=4,height=4,${more}`;
const frameOf = (value) => Buffer.from(new Uint16Array(32).fill(value).buffer);
const soundOf = (value) => Buffer.from(new Int32Array(1920).fill(value << 8).buffer);

function conformer(settings = {}, caps = 'framerate=25/1,interlace-mode=progressive') {
  const out = collect(sdiconform, settings);
  out.runner.setCaps('video', video(caps));
  const finish = () => {
    out.runner.end();
    out.runner.advanceTo(100_000 * MS);
    return {
      pictures: out.on('picture').map(({ data }) => data.readUInt16LE()),
      sounds: out.on('sound_0').map(({ data }) => data.readInt32LE() >> 8),
    };
  };
  return Object.assign(out, { finish });
}

test.each([
  ['back', -5000],
  ['ahead', 3_600_000],
])('where two files were joined and time goes %s, all goes on in sync', (_, step) => {
  const { runner, finish } = conformer();
  runner.setCaps('track_0', audioCaps(1));
  for (const n of range(8)) {
    const time = (10_000 + 40 * n + (n < 4 ? 0 : step)) * MS;
    runner.push('video', frameOf(n), { time });
    runner.push('track_0', soundOf(n), { time });
  }
  expect(finish()).toEqual({ pictures: range(8), sounds: range(8) });
});

test('a track that gives nothing is silent, and holds nothing up for long', () => {
  const { runner, on } = conformer();
  runner.setCaps('track_0', audioCaps(1));
  for (const n of range(3)) runner.push('video', frameOf(n), { time: 40 * n * MS });
  runner.advanceTo(2100 * MS);
  expect(on('picture')).toHaveLength(2);
  expect(on('sound_0').map(({ data }) => data.equals(soundOf(0)))).toEqual([true, true]);

  runner.push('track_0', soundOf(1), { time: 0 });
  expect(runner.stats['audio-dropped']).toBe(1920);
});

test('sound whose timestamps go back is counted, and warned of', () => {
  const { runner, warnings } = conformer();
  runner.setCaps('track_0', audioCaps(1));
  for (const time of [0, 20 * MS]) runner.push('track_0', soundOf(1), { time });
  expect(runner.stats['audio-dropped']).toBe(960);
  expect(warnings).toEqual([expect.stringMatching(/timestamps go back/)]);
});

test('frames with no rate are given at 25 Hz for as long as they last', () => {
  const { runner, finish } = conformer({}, 'framerate=0/1,interlace-mode=progressive');
  [0, 120, 130, 160].forEach((time, n) => {
    runner.push('video', frameOf(n), { time: time * MS });
  });
  expect(finish().pictures).toEqual([0, 0, 0, 1, 3]);
});

test('a frame whose flags give the other field order moves up one row', () => {
  const caps = video('interlace-mode=interleaved,field-order=top-field-first');
  const { runner, finish, on } = conformer({ caps }, 'framerate=25/1,interlace-mode=mixed');
  const rows = Buffer.from(Uint16Array.from(range(32), (n) => n >> 2).buffer);
  const { interlaced, topFieldFirst } = BufferFlag;
  [interlaced | topFieldFirst, interlaced, 0].forEach((flags, n) => {
    runner.push('video', rows, { time: 40 * n * MS, flags });
  });
  finish();
  expect(
    on('picture').map(({ data }) =>
      range(4)
        .map((row) => data[8 * row])
        .join(''),
    ),
  ).toEqual(['0123', '1232', '0123']);
});

test('a thousand passes at 29.97 Hz stay in sync to the sample', () => {
  let rewinds = 0;
  const out = collect(sdiconform, { loop: true }, { onRewind: () => rewinds++ });
  out.runner.setCaps('video', video('framerate=30000/1001')).setCaps('track_0', audioCaps(1));
  for (const pass of range(1000)) {
    out.runner.push('video', frameOf(1), { time: 0 });
    out.runner.push('track_0', soundOf(1).subarray(0, 4 * 1602), { time: 0 });
    out.runner.end();
    out.runner.advanceTo((pass + 1) * MS);
  }
  expect([rewinds, out.on('picture').length]).toEqual([1000, 1000]);
  expect(out.bytes('sound_0').length / 4).toBe(1_601_600);
});

test.each([
  ['25/1', 40, '25/1'],
  ['2997/100', 33.367, '30000/1001'],
  ['15/1', 66.7, '15/1'],
  ['2953/100', 33.4, '30000/1001'],
  ['25/1', 20, '50/1'],
  [undefined, 16.683, '60000/1001'],
  [undefined, 1000, '25/1'],
])(
  'a file that declares %s, with a frame every %d ms, is sent at %s',
  (declared, interval, rate) => {
    const [numerator, denominator] = declared?.split('/').map(Number) ?? [];
    const times = range(8).map((n) => n * interval * MS);
    const found = constantRate(declared && { numerator, denominator }, times);
    expect(`${found.numerator}/${found.denominator}`).toBe(rate);
  },
);
