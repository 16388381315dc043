/** Every shape and way of coding, against the plain decoder. */
import { expect, test } from 'vitest';

import { cut, difference } from '../../support/runner.js';
import { randomCodestream, randomFields } from './random-codestream.js';
import { decode, decodeAll, plainSamples } from './support.js';

const CASES = Number(process.env.CASES ?? 300);

test('the kernels decode any valid codestream as the plain decoder does', () => {
  for (let seed = 1; seed <= CASES; seed++) {
    const fields = randomFields(seed);
    const codestream = randomCodestream(fields, seed);
    const wrongAt = difference(decode(codestream), plainSamples(codestream));
    expect(wrongAt, JSON.stringify({ seed, ...fields })).toBe(-1);
  }
});

test.each([
  ['so wide that packet headers are long', { Wf: 11000, Hf: 5, sampling: '4:4:4' }],
  ['of the greatest width', { Wf: 16384, Hf: 4, Fs: 1 }],
  [
    'of the greatest height, in slices of one line',
    { Wf: 2, Hf: 16384, sampling: '4:0:0', NLx: 1, NLy: 0, Hsl: 1, Lcod: 0 },
  ],
  ['in one slice', { Hsl: 65535 }],
])('a picture %s', (_name, fields) => {
  const codestream = randomCodestream(fields);
  expect(difference(decode(codestream), plainSamples(codestream))).toBe(-1);
});

test('one decoder follows a stream whose every frame is of another kind, cut anywhere', () => {
  const codestreams = Array.from({ length: 40 }, (_, n) => randomCodestream(randomFields(n), n));
  const caps = 'image/x-jxsc,interlace-mode=progressive';
  const { buffers } = decodeAll(cut(Buffer.concat(codestreams), 61), caps);
  const alone = codestreams.map((codestream) => decodeAll([codestream]).buffers[0].data);
  expect(buffers.map(({ data }, n) => difference(data, alone[n]))).toEqual(alone.map(() => -1));
});
