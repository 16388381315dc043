/** Small pictures from the low bands. */
import { expect, test } from 'vitest';

import { builtInCodec } from '../../../src/built-in-codec.js';
import { decodePlainly } from '../../../src/codec/decode/plain.js';
import { heapInUse } from '../../../src/memory/heap.js';
import { vector } from '../../support/files.js';
import { noise } from '../../support/runner.js';
import { randomCodestream, randomFields } from './random-codestream.js';
import { precinctsOf } from './support.js';

const { thumbnail } = builtInCodec;
const BARS = vector('made/svt-bars-1080p-3bpp.jxs.gz');

test.each([
  [1, 480, 270],
  [480, 480, 270],
  [481, 960, 540],
  [5000, 1920, 1080],
])('at least %i wide is %ix%i, with the colours of the bars', (least, width, height) => {
  const { planes, ...picture } = thumbnail(BARS, least);
  expect(picture).toEqual({ width, height, depth: 10, rgb: false });
  expect(planes.map((plane) => plane.width)).toEqual([width, width / 2, width / 2]);

  const whole = thumbnail(BARS, Infinity).planes;
  const across = ({ width, height, samples }) =>
    [1, 3, 5, 7, 9, 11, 13].map(
      (n) => samples[(height >> 2) * width + Math.round((n * width) / 14)],
    );
  expect(planes.map(across)).toEqual(whole.map(across));
  expect(new Set(across(planes[0])).size).toBe(7);
});

test('in every shape it is the low band of the plain decoder', () => {
  for (let seed = 1; seed <= 100; seed++) {
    const fields = randomFields(seed);
    const codestream = randomCodestream(fields, seed);
    const levels = seed % (fields.NLy + 1);
    const { planes, rgb } = thumbnail(codestream, Math.ceil(fields.Wf / 2 ** levels));
    expect(rgb).toBe(fields.Cpih === 1);
    const hex = (samples) => Buffer.from(samples.buffer).toString('hex');
    expect(
      planes.map(({ samples }) => hex(samples)),
      `seed ${seed}`,
    ).toEqual(decodePlainly(codestream, levels).map(hex));
  }
});

test('the packets of the finer levels are not read', () => {
  const codestream = randomCodestream();
  const spoiled = Buffer.from(codestream);
  for (const { packets, end } of precinctsOf(codestream)) spoiled.fill(0xff, packets[0].end, end);
  expect(thumbnail(spoiled, 1)).toEqual(thumbnail(codestream, 1));
});

test('there is none of what is damaged or not supported, and no memory is kept', () => {
  const before = heapInUse();
  const deep = randomCodestream({ depth: 14 });
  for (const bytes of [Buffer.alloc(0), noise(1000), BARS.subarray(0, 400_000), deep])
    expect(thumbnail(bytes, 100)).toBeUndefined();
  expect(heapInUse()).toBe(before);
});
