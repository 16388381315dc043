/** Running jxsdec, and reading what it gives. */
import { createHash } from 'node:crypto';

import { builtInCodec } from '../../../src/built-in-codec.js';
import { decodePlainly } from '../../../src/codec/decode/plain.js';
import { readHeader, SLICE_HEADER_SIZE } from '../../../src/jpegxs/codestream.js';
import { Geometry } from '../../../src/jpegxs/geometry.js';
import { forEachPrecinct } from '../../../src/jpegxs/precinct.js';
import { collect } from '../../support/runner.js';
import { bytesOf } from '../encode/support.js';

export const jxsdec = builtInCodec.elements.find(({ name }) => name === 'jxsdec');

export const FRAMES = 'image/x-jxsc,alignment=frame,framerate=25/1,interlace-mode=progressive';
export const SLICES = FRAMES.replace('alignment=frame', 'alignment=slice');

export const md5 = (bytes) => createHash('md5').update(bytes).digest('hex');

/** A decoder that has its caps. `format` is the one that downstream asks for. */
export function decoder(caps = FRAMES, { format, threads = 1, live = false } = {}) {
  const filters = format ? { src: `video/x-raw,format=${format}` } : {};
  const out = collect(jxsdec, { 'n-threads': threads }, { filters, live });
  out.runner.setCaps('sink', caps);
  return out;
}

export function decodeAll(buffers, caps = FRAMES, options = {}) {
  const out = decoder(caps, options);
  for (const buffer of buffers) out.runner.push('sink', buffer);
  out.runner.end();
  return out;
}

/** The rows of each component in a planar frame of GStreamer's, without their padding. */
export function rowsOf(frame, { format, width, height }) {
  const size = /LE/.test(format) ? 2 : 1;
  const sx = /^(I42|Y42B)/.test(format) ? 2 : 1;
  const sy = format.startsWith('I420') ? 2 : 1;
  let at = 0;
  const planes = (format.startsWith('GRAY') ? [0] : [0, 1, 2]).map((plane) => {
    const [across, down] = plane > 0 ? [sx, sy] : [1, 1];
    const length = size * Math.ceil(width / across);
    const stride = 4 * Math.ceil(length / 4);
    const start = at;
    at += (stride * (height + (format.startsWith('I42') ? height % 2 : 0))) / down;
    return Array.from({ length: Math.ceil(height / down) }, (_, row) =>
      frame.subarray(start + row * stride, start + row * stride + length),
    );
  });
  return format.startsWith('GBR') ? [planes[2], planes[0], planes[1]] : planes;
}

/** The planes in component order, as bytes or little-endian words: what reference decoders write. */
export function decode(codestream, options = {}) {
  const { caps, buffers, runner } = decodeAll([codestream], FRAMES, options);
  if (runner.stats['slices-concealed'] > 0) throw new Error('The decoder found damage');
  const samples = Buffer.concat(rowsOf(buffers[0].data, caps[0]).flat());
  if (caps[0].format !== 'GRAY16_LE') return samples;

  const spare = 16 - readHeader(codestream).components[0].depth;
  return bytesOf([new Uint16Array(Uint8Array.from(samples).buffer).map((word) => word >> spare)]);
}

/** The same from the plain decoder. */
export function plainSamples(codestream) {
  const planes = decodePlainly(codestream);
  const narrow = readHeader(codestream).components[0].depth === 8;
  return bytesOf(narrow ? planes.map((plane) => Uint8Array.from(plane)) : planes);
}

export function precinctsOf(codestream) {
  const header = readHeader(codestream);
  const precincts = [];
  forEachPrecinct(codestream, header, new Geometry(header), (found) => precincts.push(found));
  return precincts;
}

/** The header, then each slice. The last has the EOC. */
export function partsOf(codestream) {
  const { Hsl } = readHeader(codestream);
  const starts = precinctsOf(codestream)
    .filter(({ row, column }) => row % Hsl === 0 && column === 0)
    .map(({ at }) => at - SLICE_HEADER_SIZE);
  return [0, ...starts].map((start, n) => codestream.subarray(start, starts[n]));
}
