/** What the encoder's codestreams hold, as the plain decoder reads them. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';

import jxsdec from '../../../elements/jxsdec.js';
import { decodePlainly } from '../../../src/codec/decode/plain.js';
import { pictureOf } from '../../../src/codec/encode/caps.js';
import { defaultLayout, INPUT_FORMATS } from '../../../src/codec/encode/input.js';
import { plainSteps } from '../../../src/codec/encode/plain/index.js';
import { SliceEncoder } from '../../../src/codec/encode/slices.js';
import { readCoding } from '../../../src/codec/header.js';
import { Structure } from '../../../src/host/structure.js';
import { readHeader } from '../../../src/jpegxs/codestream.js';
import { checkCounts } from '../../../src/jpegxs/count-limit.js';
import { Block } from '../../../src/memory/heap.js';
import { storedBars } from '../../../src/tr07/bars.js';
import { hasSamples, samplePath } from '../../support/files.js';
import { launch, rawVideo, tryLaunch } from '../../support/gst.js';
import { collect, difference, noise } from '../../support/runner.js';
import {
  bytesOf,
  codestreamsIn,
  encode,
  expectToKeepTheRules,
  patchwork,
  planar,
  psnr,
} from './support.js';

const decode = (codestream) => bytesOf(decodePlainly(codestream));

/** With room to spare, nothing is quantized and the decoder gives back every sample. */
const LOSSLESS = { 'bits-per-pixel': 12 };

test.for(INPUT_FORMATS)('$name is read as GStreamer lays it out', (format, { skip }) => {
  const [width, height] = [format.sampling === 'YCbCr-4:2:2' ? 202 : 203, 37];
  const caps = rawVideo(format.name, width, height, ',colorimetry=bt709');
  const source = `videotestsrc num-buffers=1 pattern=smpte100 horizontal-speed=3 ! ${caps}`;
  skip(tryLaunch(`${source} ! fakesink`).status !== 0, 'This GStreamer does not have the format');

  const unpacked = launch(
    `${source} ! videoconvert dither=none chroma-mode=none matrix-mode=none ` +
      '! video/x-raw,format=AYUV64,colorimetry=bt709 ! fdsink',
  );
  const planes = decodePlainly(encode(caps, launch(`${source} ! fdsink`), LOSSLESS));
  expect(planes.length).toBe(format.sampling === 'KEY' ? 1 : 3);
  planes.forEach((plane, component) => {
    const sx = (width * height) / plane.length;
    const expected = plane.map(
      (_, n) => unpacked.readUInt16LE(8 * sx * n + 2 + 2 * component) >> (16 - format.depth),
    );
    // At 12 bits the coefficients have no fraction left, and their rounding shows.
    const error = plane.reduce(
      (most, sample, n) => Math.max(most, Math.abs(sample - expected[n])),
      0,
    );
    expect(error).toBeLessThanOrEqual(format.depth === 12 ? 2 : 0);
  });
});

test('pictures of any size come back whole, whatever is at their edges', () => {
  const sizes = [fc.integer({ min: 200, max: 330 }), fc.integer({ min: 4, max: 70 })];
  const property = fc.property(...sizes, (width, height) => {
    // Two bits of noise, in rows of whole words.
    const stride = 4 * Math.ceil(width / 4);
    const frame = noise(stride * height, width).map((byte) => 100 + (byte & 3));
    const codestream = encode(rawVideo('GRAY8', width, height), frame, LOSSLESS);
    expectToKeepTheRules(codestream);
    const samples = frame.filter((_, at) => at % stride < width);
    expect(difference(Uint8Array.from(decodePlainly(codestream)[0]), samples)).toBe(-1);
  });
  fc.assert(property, { seed: 11, numRuns: 60 });
});

test.each([
  [720, 70, 0.5],
  [720, 69, 1.67],
  [1920, 40, 3],
  [404, 99, 4],
  [64, 16, 8],
])('%ix%i at %d bpp keeps the rules, and is what the plain steps make', (width, height, bpp) => {
  const frame = patchwork(width, height);
  const codestream = encode(planar(width, height), frame, { 'bits-per-pixel': bpp });
  expect(codestream.length).toBe(Math.floor((width * height * bpp) / 8));
  expectToKeepTheRules(codestream);

  // From the bottom up, so that each slice starts afresh.
  const picture = pictureOf(Structure.parse(planar(width, height)));
  const coding = readCoding(codestream, readHeader(codestream));
  const [input, output, room] = [frame, codestream, Buffer.alloc(1 << 20)].map(Block.copyOf);
  const plain = new SliceEncoder({ ...picture, coding, workspace: room.address }, plainSteps);
  const { offsets, strides } = defaultLayout(picture);
  output.bytes.fill(0xaa, readHeader(codestream).size, -2);
  for (let slice = plain.geometry.slices - 1; slice >= 0; slice--) {
    plain.seek({ addresses: offsets.map((offset) => input.address + offset), strides }, slice);
    plain.encode(output.address, slice);
  }
  expect(difference(output.bytes, codestream)).toBe(-1);
});

test('the picture that makes the largest coefficients is coded like any other', () => {
  // These are the signs of the second level's high-pass filter.
  const sign = (n) => [1, -1, -1, 1, 1, 1, -1, -1][n % 8];
  const frame = Uint16Array.from({ length: 256 * 32 }, (_, n) =>
    n < 256 * 16 && n % 256 < 32 && sign(n % 256) * sign(n >> 8) > 0 ? 0xffc0 : 0,
  );
  const codestream = encode(rawVideo('GRAY16_LE', 256, 32), bytesOf([frame]), LOSSLESS);
  expect(decodePlainly(codestream)[0]).toEqual(frame.map((word) => word >> 6));
});

test.each([
  ['top-field-first', 0],
  ['bottom-field-first', 1],
])('with %s, each field is a codestream, in order of time', (order, first) => {
  const frame = noise(256 * 44).map((byte, at) => (byte & 3) + (at >> 8) * 4);
  const caps = rawVideo('GRAY8', 256, 44, `,interlace-mode=interleaved,field-order=${order}`);
  const fields = codestreamsIn(encode(caps, frame, LOSSLESS));
  fields.forEach(expectToKeepTheRules);
  expect(fields.map((field) => Buffer.from(decodePlainly(field)[0]))).toEqual(
    [first, 1 - first].map((line) => frame.filter((_, at) => (at >> 8) % 2 === line)),
  );
});

describe.skipIf(!hasSamples)('a photograph from ../shared/samples', () => {
  const caps = planar(600, 400, ',colorimetry=bt709');
  const photograph = () =>
    launch(
      `filesrc location=${samplePath('coffee.png')} ! pngdec ! imagefreeze num-buffers=1 ` +
        `! videoconvert dither=none ! ${caps} ! fdsink`,
    );

  test('loses under 0.5 dB in ten generations', () => {
    const generations = [photograph()];
    while (generations.length <= 10) generations.push(decode(encode(caps, generations.at(-1))));
    const [first, tenth] = [1, 10].map((n) => psnr(generations[0], generations[n]));
    expect(first).toBeGreaterThan(43);
    expect(first - tenth).toBeLessThan(0.5);
  });

  test('gives up a little PSNR for the weights that suit the eye', () => {
    const frame = photograph();
    const [best, visual] = ['psnr', 'visual'].map((weights) =>
      psnr(frame, decode(encode(caps, frame, { weights }))),
    );
    expect(best - visual).toBeGreaterThan(0.2);
    expect(best - visual).toBeLessThan(2.5);
  });
});

describe('the stored bars', () => {
  test.each([
    ['720p', 1280, 720, ''],
    ['1080p', 1920, 1080, ''],
    ['1080i', 1920, 1080, ',interlace-mode=interleaved'],
  ])('at %s are what the encoder makes of colour bars', (size, width, height, scan) => {
    // They are coded without loss.
    const decoder = collect(jxsdec);
    const fields = scan ? 'fields' : 'progressive';
    decoder.runner.setCaps('sink', `image/x-jxsc,alignment=frame,interlace-mode=${fields}`);
    decoder.runner.push('sink', storedBars(size));
    const frame = decoder.bytes('src');
    const caps = planar(width, height, ',colorimetry=bt709');
    expect(difference(encode(caps + scan, frame), storedBars(size))).toBe(-1);

    // GStreamer's versions differ a little in how they draw bars.
    const drawn = launch(`videotestsrc num-buffers=1 pattern=smpte75 ! ${caps} ! fdsink`);
    expect(psnr(frame, drawn)).toBeGreaterThan(35);
    codestreamsIn(storedBars(size)).forEach(expectToKeepTheRules);
  });

  test.each(['2160p', '4320p'])('at %s, from another encoder, keep the count limit', (size) => {
    const bars = storedBars(size);
    expect(checkCounts(bars, readHeader(bars))).toMatchObject({ overLimit: 0, mixedRaw: 0 });
  });
});
