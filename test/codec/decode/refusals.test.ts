/** What jxsdec does not support, it names. */
import { expect, test } from 'vitest';

import { readCoding, writeHeader } from '../../../src/codec/header.js';
import { readHeader } from '../../../src/jpegxs/codestream.js';
import { heapInUse } from '../../../src/memory/heap.js';
import { vector } from '../../support/files.js';
import { noise } from '../../support/runner.js';
import { randomCodestream } from './random-codestream.js';
import { decodeAll, decoder, FRAMES } from './support.js';

const GOOD = randomCodestream({ Lcod: 0 });
const HEADER = readHeader(GOOD);
const [Y, C] = HEADER.components;

const withHeader = (fields) =>
  Buffer.concat([
    writeHeader({ ...readCoding(GOOD, HEADER), ...fields }),
    GOOD.subarray(HEADER.size),
  ]);

const spliced = (at, size, hex) =>
  Buffer.concat([GOOD.subarray(0, at), Buffer.from(hex, 'hex'), GOOD.subarray(at + size)]);

const deep = (depth) => ({ components: [Y, C, C].map((component) => ({ ...component, depth })) });

test.each([
  ['4 components', withHeader({ Nc: 4, components: [Y, C, C, Y] })],
  ['a table of 3 components for Nc = 1', withHeader({ Nc: 1 })],
  [
    'components subsampled by 1x1 4x1 4x1',
    withHeader({ components: [Y, { ...C, sx: 4 }, { ...C, sx: 4 }] }),
  ],
  ['a depth of 16 bits', withHeader(deep(16))],
  ['a depth of 10 and 8 bits', withHeader({ components: [Y, C, { ...C, depth: 8 }] })],
  ['a colour transform other than RCT (Cpih = 3)', withHeader({ Cpih: 3 })],
  ['RCT with 4:2:2 sampling', withHeader({ Cpih: 1 })],
  ['lossless or non-linear coding (Bw = 18)', withHeader({ Bw: 18 })],
  ['lossless or non-linear coding (Fq = 0)', withHeader({ Fq: 0 })],
  ['raw counts of other than four bits (Br = 5)', withHeader({ Br: 5 })],
  ['groups of other than four coefficients (Ng = 8)', withHeader({ Ng: 8 })],
  ['a reserved coding mode (Qpih = 2)', withHeader({ Qpih: 2 })],
  ['slices of no height', withHeader({ Hsl: 0 })],
  ['5 wavelet levels across and 3 down at 192x80', withHeader({ NLy: 3 })],
  ['5 wavelet levels across and 2 down at 40x80', withHeader({ Wf: 40 })],
  ['30 weights for 27 bands', withHeader({ NLx: 4 })],
  ['a non-linear transform (marker 0xFF16)', spliced(HEADER.size, 0, 'ff160005010000')],
  ['temporal prediction (marker 0xFF1A)', spliced(HEADER.size, 0, 'ff1a000300')],
  ['an extension (capability 1)', spliced(4, 2, '000340')],
])('%s', (name, codestream) => {
  expect(() => decodeAll([codestream])).toThrow(`The JPEG XS stream has ${name}`);
});

test('a picture past the limit is refused before any memory is taken for it', () => {
  const { runner } = decoder();
  const before = heapInUse();
  expect(() => runner.push('sink', withHeader({ Wf: 65535, Hf: 65535 }))).toThrow(
    /65535x65535 is too large/,
  );
  expect(heapInUse()).toBe(before);
});

test('so are two fields that pass it together', () => {
  const field = withHeader({ Hf: 9000 });
  const caps = FRAMES.replace('progressive', 'fields');
  expect(() => decodeAll([Buffer.concat([field, field])], caps)).toThrow(/192x18000 is too large/);
});

test('once a stream is running, one such header is damage, and four in a row are refused', () => {
  const other = withHeader(deep(16));
  const { runner } = decoder();
  for (const frame of [GOOD, other, GOOD, other, other, other]) runner.push('sink', frame);
  expect(runner.stats).toMatchObject({ frames: 6, 'frames-damaged': 4 });
  expect(() => runner.push('sink', other)).toThrow(/a depth of 16 bits/);
});

test('input that is no JPEG XS ends in an error that says what to do', () => {
  expect(() => decodeAll([noise(5000)], 'image/x-jxsc')).toThrow(/put tr07depay or tsdemux before/);
});

test('a transport stream that is taken for codestreams does too', () => {
  const stream = vector('made/gst126-320x192p50.mpegts.gz');
  expect(() => decodeAll([stream], 'image/x-jxsc')).toThrow(/put tr07depay or tsdemux before/);
});
