/** What jxsdec takes and gives, besides the samples. */
import { describe, expect, onTestFinished, test, vi } from 'vitest';

import { SliceDecoder } from '../../../src/codec/decode/slices.js';
import { BufferFlag } from '../../../src/host/processor.js';
import { Structure } from '../../../src/host/structure.js';
import { cut, difference } from '../../support/runner.js';
import { randomCodestream } from './random-codestream.js';
import { decodeAll, decoder, FRAMES, partsOf, SLICES } from './support.js';

const { discont, interlaced, marker, topFieldFirst } = BufferFlag;
const AFD = { name: 'afd', field: 0, spec: 2, afd: 9 };
const [FIRST, SECOND] = [1, 2].map((seed) => randomCodestream({}, seed));
const frameOf = (codestream, options) => decodeAll([codestream], FRAMES, options).buffers[0].data;

test.each([
  ['4:0:0', 0, 'GRAY8 GRAY16_LE GRAY16_LE'],
  ['4:2:0', 0, 'I420 I420_10LE I420_12LE'],
  ['4:2:2', 0, 'Y42B I422_10LE I422_12LE'],
  ['4:4:4', 0, 'Y444 Y444_10LE Y444_12LE'],
  ['4:4:4', 1, 'GBR GBR_10LE GBR_12LE'],
])('%s with Cpih = %i is given as %s', (sampling, Cpih, formats) => {
  const { caps } = decodeAll(
    [8, 10, 12].map((depth) => randomCodestream({ sampling, Cpih, depth })),
  );
  expect(caps.map(({ format }) => format).join(' ')).toBe(formats);
});

test('4:4:4 without RCT is RGB if its caps say so', () => {
  const { caps } = decodeAll([randomCodestream({ sampling: '4:4:4' })], `${FRAMES},sampling=RGB`);
  expect(caps).toMatchObject([{ format: 'GBR_10LE' }]);
});

test('colour, light levels, aspect ratio, times, flags, metas and gaps pass', () => {
  const hdr = {
    colorimetry: 'bt2100-pq',
    'chroma-site': 'mpeg2',
    'mastering-display-info': '35400:14600:8500:39850:6550:2300:15635:16450:10000000:1',
    'content-light-level': '1000:400',
    'pixel-aspect-ratio': { numerator: 64, denominator: 45 },
  };
  const info = { time: 80e6, duration: 40e6, flags: discont, metas: [AFD] };
  const out = decoder(Structure.parse(FRAMES).with(hdr));
  out.runner.push('sink', FIRST, info);
  out.runner.gap('sink', 120e6, 40e6);
  out.runner.end();
  expect(out).toMatchObject({
    caps: [{ ...hdr, width: 192, height: 80, framerate: { numerator: 25, denominator: 1 } }],
    buffers: [info],
    gaps: [{ time: 120e6 }],
    warnings: [],
    ended: true,
  });
});

test.each([
  ['top-field-first', interlaced | topFieldFirst, [FIRST, SECOND]],
  ['bottom-field-first', interlaced, [SECOND, FIRST]],
])('two fields are woven %s', (order, flags, [top, bottom]) => {
  const caps = `${FRAMES.replace('progressive', 'fields')},field-order=${order}`;
  const v210 = { format: 'v210' };
  const out = decodeAll([Buffer.concat([FIRST, SECOND])], caps, v210);
  const [even, odd] = [top, bottom].map((field) => cut(frameOf(field, v210), 512));
  expect(out.caps).toMatchObject([
    { height: 160, 'interlace-mode': 'interleaved', 'field-order': order },
  ]);
  expect(out.buffers).toMatchObject([{ flags }]);
  const woven = Buffer.concat(even.flatMap((row, y) => [row, odd[y]]));
  expect(difference(out.buffers[0].data, woven)).toBe(-1);
});

describe('slices', () => {
  const parts = partsOf(FIRST);

  test('make one frame, which leaves with the last of them and has the metas of the first', () => {
    const { runner, buffers } = decoder(SLICES);
    const given = parts.map((part, n) => {
      const flags = part === parts.at(-1) ? marker : 0;
      runner.push('sink', part, { time: 0, flags, metas: n === 0 ? [AFD] : [] });
      return buffers.length;
    });
    expect(given).toEqual([0, 0, 0, 0, 0, 1]);
    expect(buffers).toMatchObject([{ time: 0, duration: 40e6, flags: 0, metas: [AFD] }]);
    expect(difference(buffers[0].data, frameOf(FIRST))).toBe(-1);
  });

  test('are decoded while the rest arrive, two slices behind, once the format is known', () => {
    const { runner } = decoder(SLICES);
    runner.push('sink', SECOND, { flags: marker });
    const decode = vi.spyOn(SliceDecoder.prototype, 'decode');
    onTestFinished(() => decode.mockRestore());
    const done = parts.map((part) => {
      runner.push('sink', part, { flags: part === parts.at(-1) ? marker : 0 });
      return decode.mock.calls.length;
    });
    expect(done).toEqual([0, 0, 0, 1, 2, 5]);
  });

  test('without a marker are ended by the next time, or by the end', () => {
    const { runner, buffers } = decoder(SLICES);
    for (const time of [0, 40e6]) for (const part of parts) runner.push('sink', part, { time });
    runner.end();
    expect(buffers).toMatchObject([
      { time: 0, flags: 0 },
      { time: 40e6, flags: 0 },
    ]);
  });

  test.each([
    [3, 1],
    [parts.length, 2],
  ])('of a live stream that is stopped after %i of a frame count as no damage', (count, frames) => {
    const { runner, warnings } = decoder(SLICES, { live: true });
    runner.push('sink', SECOND, { time: 0, flags: marker });
    for (const part of parts.slice(0, count)) runner.push('sink', part, { time: 40e6 });
    runner.end();
    expect(runner.stats).toMatchObject({ frames, 'slices-concealed': 0 });
    expect(warnings).toEqual([]);
  });

  test('are finished in their own format if the caps change', () => {
    const { runner, buffers, caps } = decoder(SLICES);
    for (const part of parts) runner.push('sink', part);
    runner.setCaps('sink', FRAMES.replace('25/1', '50/1')).push('sink', SECOND);
    expect(caps.map(({ framerate }) => framerate.numerator)).toEqual([25, 50]);
    expect(buffers.map(({ duration }) => duration)).toEqual([40e6, 20e6]);
  });
});

test.each([1, 4096, Infinity])('a file read %d bytes at a time is timed by its rate', (size) => {
  const file = Buffer.concat([FIRST, SECOND, FIRST]);
  const pieces = cut(file, Math.min(size, file.length));
  const { buffers, runner } = decodeAll(pieces, 'image/x-jxsc,framerate=25/1');
  expect(buffers.map(({ time }) => time)).toEqual([0, 40e6, 80e6]);
  expect(difference(buffers[1].data, frameOf(SECOND))).toBe(-1);
  expect(runner.stats).toMatchObject({ 'frames-damaged': 0, 'frames-lost': 0 });
});

test('times at 59.94 Hz do not drift', () => {
  const tiny = randomCodestream({ Wf: 64, Hf: 4 });
  const file = Buffer.concat(Array(601).fill(tiny));
  const { buffers } = decodeAll([file], 'image/x-jxsc,framerate=60000/1001');
  expect(buffers.at(-1).time).toBeCloseTo(10.01e9, -1);
});
