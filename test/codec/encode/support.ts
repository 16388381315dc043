/** Pictures for the encoder, and what to check of its codestreams. */
import { expect } from 'vitest';

import { builtInCodec } from '../../../src/built-in-codec.js';
import { readHeader } from '../../../src/jpegxs/codestream.js';
import { checkCounts } from '../../../src/jpegxs/count-limit.js';
import { Geometry } from '../../../src/jpegxs/geometry.js';
import { forEachPrecinct } from '../../../src/jpegxs/precinct.js';
import { rawVideo } from '../../support/gst.js';
import { collect, random } from '../../support/runner.js';

export const jxsenc = builtInCodec.elements.find(({ name }) => name === 'jxsenc');

/** An encoder that has its caps. */
export function encoder(caps, settings = {}, options = {}) {
  const out = collect(jxsenc, settings, options);
  out.runner.setCaps('sink', caps);
  return out;
}

export function encode(caps, frame, settings = {}, options = {}) {
  const out = encoder(caps, settings, options);
  out.runner.push('sink', frame);
  return out.bytes('src');
}

export const planar = (width, height, more = '') => rawVideo('I422_10LE', width, height, more);

/**
 * An I422_10LE frame whose width is a multiple of 4. It has flat, smooth, sharp and noisy patches,
 * so that every mode is used and the quantization keeps moving.
 */
export function patchwork(width, height, seed = 1) {
  const next = random(seed);
  const kinds = [
    () => 512,
    (x, y) => 512 + 400 * Math.sin(x / 23 + y / 11) + 6 * next(),
    (x, y) => (((x >> 1) ^ y) & 2 ? 1023 : 0),
    () => 1023 * next(),
    (x) => 300 + (x % 97) + 40 * next(),
  ];
  const samples = [width, width / 2, width / 2].flatMap((w) =>
    Array.from({ length: w * (height + (height % 2)) }, (_, n) => {
      const [x, y] = [n % w, Math.floor(n / w)];
      const row = Math.floor(y / 11);
      return kinds[(seed + row + (row % 3 ? Math.floor(x / 75) : 0)) % kinds.length](x, y);
    }),
  );
  return bytesOf([Uint16Array.from(samples)]);
}

export const bytesOf = (planes) =>
  Buffer.concat(
    planes.map((plane) => new Uint8Array(plane.buffer, plane.byteOffset, plane.byteLength)),
  );

/** Over all the samples of two 10-bit planar frames. */
export function psnr(a, b) {
  expect(a.length).toBe(b.length);
  let squares = 0;
  for (let at = 0; at < a.length; at += 2)
    squares += (a.readUInt16LE(at) - b.readUInt16LE(at)) ** 2;
  return 10 * Math.log10((1023 ** 2 * a.length) / 2 / squares);
}

/** The one codestream of a frame, or the two of its fields. */
export function codestreamsIn(frame) {
  const { Lcod } = readHeader(frame);
  return Lcod < frame.length ? [frame.subarray(0, Lcod), frame.subarray(Lcod)] : [frame];
}

/** Its size is exact, its counts are within the limit, and it neither floods nor starves a buffer. */
export function expectToKeepTheRules(codestream) {
  const header = readHeader(codestream);
  const { Lcod, Hf } = header;
  const geometry = new Geometry(header);
  expect([codestream.length, codestream.readUInt16BE(Lcod - 2)]).toEqual([Lcod, 0xff11]);
  expect(checkCounts(codestream, header)).toMatchObject({ overLimit: 0, mixedRaw: 0 });

  const pool = Lcod - header.size - 6 * geometry.slices - 2;
  const behind = [];
  let total = 0;
  forEachPrecinct(codestream, header, geometry, ({ at, end, row }) => {
    total += end - at;
    behind.push(Math.floor((pool * Math.min(4 * (row + 1), Hf)) / Hf) - total);
  });
  expect(Math.min(...behind)).toBe(0);
  expect(Math.max(...behind)).toBeLessThanOrEqual((6 * Lcod) / Hf);
  expect(behind.at(-1)).toBe(0);
}
