import fc from 'fast-check';
import { describe, expect, test } from 'vitest';

import { rdd37demux, rdd37mux } from '../../src/elements.js';
import { Block } from '../../src/memory/heap.js';
import { Picture } from '../../src/rdd37/packing.js';
import { defaultLayout, PIXEL_FORMATS, pixelFormatNamed } from '../../src/rdd37/pixel-formats.js';
import { launch, rawVideo, run } from '../support/gst.js';
import { collect, cut, difference, noise, receive, send } from '../support/runner.js';
import { pesOf } from '../support/ts.js';

const known = run('gst-inspect-1.0', ['videotestsrc']).text;
const FORMATS = PIXEL_FORMATS.filter(({ name }) => known.includes(`(string)${name},`));
const EXACTLY = 'videoconvert dither=none chroma-mode=none matrix-mode=none';

/** The wire's samples as bits, worked out from GStreamer's own unpacking to 16-bit A Y U V. */
function wireBits(format, input) {
  const nick = format.name.toLowerCase().replace('_', '-');
  const unpacked = launch(
    `fdsrc ! rawvideoparse format=${nick} width=96 height=6
      ! ${EXACTLY} ! video/x-raw,format=${format.rgb ? 'ARGB64' : 'AYUV64'} ! fdsink`,
    { input },
  );
  const [A, Y, U, V] = format.rgb ? [0, 2, 3, 1] : [0, 1, 2, 3];
  const order = {
    '4:4:4': [U, Y, V],
    '4:4:4:4': [U, Y, V, A],
    '4:2:2': [U, Y, V, 4 + Y],
    '4:2:2:4': [U, Y, V, 4 + Y, A, 4 + A],
  }[format.sampling];
  const bits = (atom, n) =>
    atom
      .readUInt16LE(2 * n)
      .toString(2)
      .padStart(16, '0')
      .slice(0, format.depth);
  const atoms = cut(unpacked, format.sampling.startsWith('4:2:2') ? 16 : 8);
  return atoms.flatMap((atom) => order.map((n) => bits(atom, n))).join('');
}

describe.each(FORMATS)('$name', (format) => {
  test('has its samples where GStreamer has them, in and out', () => {
    const caps = rawVideo(format.name, 96, 6);
    const input = noise(defaultLayout(format, 96, 6).size);
    const stream = send(rdd37mux, caps, [input]).bytes('src');
    const units = cut(pesOf(stream, 0x100)[0].data.subarray(168), 184);
    const sent = units.flatMap((unit) =>
      Array.from(unit.subarray(4), (byte) => byte.toString(2).padStart(8, '0')),
    );

    const wanted = wireBits(format, input);
    expect(sent.join('').slice(0, wanted.length)).toBe(wanted);
    const output = receive(rdd37demux, stream, {}, { filters: { video: caps } }).bytes('video');
    expect(wireBits(format, output)).toBe(wanted);
  });

  test('has the size that GStreamer gives it at odd dimensions', () => {
    const frame = launch(`videotestsrc num-buffers=1 ! ${rawVideo(format.name, 37, 5)} ! fdsink`);
    expect(defaultLayout(format, 37, 5).size).toBe(frame.length);
  });
});

test.each(['v210', 'UYVP', 'UYVY', 'I422_10LE'])(
  'the %s kernels agree with the plain packer',
  (name) => {
    const fast = pixelFormatNamed(name);
    const plain = { ...fast, kernels: undefined };
    expect(fast.kernels).toBeDefined();

    const property = fc.property(fc.integer({ min: 1, max: 400 }), fc.nat(), (width, seed) => {
      const layout = defaultLayout(fast, width, 2);
      const wireSize = (Math.ceil(width / 2) * 4 * fast.depth) / 8;
      const [ours, theirs] = [fast, plain].map((format) => {
        const frame = Block.copyOf(noise(layout.size, seed));
        const wire = Block.copyOf(noise(wireSize, seed + 1));
        const picture = new Picture(format, width, frame.address, layout);
        picture.unpackRow(0, wire.address, 0);
        picture.packRow(1, wire.address, 0);
        const result = Buffer.concat([frame.bytes, wire.bytes]);
        frame.release();
        wire.release();
        return result;
      });
      expect(difference(ours, theirs)).toBe(-1);
    });
    fc.assert(property, { seed: 37, numRuns: 200 });
  },
);

test.each(['UYVP', 'UYVY'])('%s sent straight from the picture is as sent row by row', (name) => {
  const [width, height] = [1440, 18];
  const { size, strides } = defaultLayout(pixelFormatNamed(name), width, height);
  const tight = noise(size, 5);
  const spaced = Buffer.concat(cut(tight, strides[0]).flatMap((row) => [row, Buffer.alloc(16)]));
  const layout = { name: 'layout', offsets: [0], strides: [strides[0] + 16] };

  const [straight, byRow] = [
    [tight, []],
    [spaced, [layout]],
  ].map(([frame, metas]) => {
    const sender = collect(rdd37mux);
    sender.runner.setCaps(
      'video',
      `video/x-raw,format=${name},width=${width},height=${height},framerate=50/1`,
    );
    sender.runner.push('video', frame, { metas });
    sender.runner.end();
    return sender.bytes('src');
  });
  expect(straight.length).toBeGreaterThan(size);
  expect(difference(straight, byRow)).toBe(-1);
});

test('any size and scan comes back, also where lines end inside a byte', () => {
  const shapes = fc.record({
    format: fc.constantFrom('Y444_10LE', 'Y444_12LE', 'A422_10LE', 'v210'),
    width: fc.integer({ min: 1, max: 130 }),
    height: fc.integer({ min: 6, max: 21 }),
    order: fc.constantFrom(undefined, 'top-field-first', 'bottom-field-first'),
    extended: fc.nat(2),
  });
  const property = fc.property(shapes, ({ format, width, height, order, extended }) => {
    const caps = rawVideo(
      format,
      width,
      height,
      order ? `,interlace-mode=interleaved,field-order=${order}` : '',
    );
    const through = (frame) => {
      const stream = send(rdd37mux, caps, [frame], { 'extended-lines': extended }).bytes('src');
      return { stream, receiver: receive(rdd37demux, stream, { 'extended-lines': true }) };
    };
    // The first pass clears the bits of the noise that are no samples.
    const first = through(noise(defaultLayout(pixelFormatNamed(format), width, height).size));
    expect(first.receiver.caps[0]).toMatchObject({ format, width, height, 'field-order': order });
    expect(difference(through(first.receiver.bytes('video')).stream, first.stream)).toBe(-1);
  });
  fc.assert(property, { seed: 37, numRuns: 150 });
});

test('RGB takes the SDI places, B G R, unless the receiver is told otherwise', () => {
  const stream = send(rdd37mux, rawVideo('RGB', 4, 1), [
    Buffer.from('010203'.repeat(4), 'hex'),
  ]).bytes('src');
  const [{ data }] = pesOf(stream, 0x100);
  expect([data[27], ...data.subarray(172, 175)]).toEqual([1, 3, 2, 1]);
  expect(receive(rdd37demux, stream).caps[0].format).toBe('RGB');
  expect([...receive(rdd37demux, stream, { 'color-model': 'ycbcr' }).bytes('video')]).toEqual([
    2, 2, 2, 2, 3, 3, 3, 3, 1, 1, 1, 1,
  ]);
});

test.each([
  ['bt601', 2, 'bt601'],
  ['bt709', 3, 'bt709'],
  ['bt2100-pq', 6, 'bt2020-10'],
  ['1:3:5:1', 3, 'bt709'],
])('colorimetry %s is color_specification %i', (colorimetry, code, received) => {
  const stream = send(rdd37mux, rawVideo('v210', 48, 2, `,colorimetry=${colorimetry}`), [
    Buffer.alloc(256),
  ]).bytes('src');
  expect(pesOf(stream, 0x100)[0].data[27]).toBe(code);
  expect(receive(rdd37demux, stream).caps[0].colorimetry).toBe(received);
});

describe('strides', () => {
  const rows = cut(noise(4 * 40), 40);

  test('are taken from GstVideoMeta', () => {
    const sender = collect(rdd37mux);
    const padded = Buffer.concat([noise(7), ...rows.flatMap((row) => [row, noise(24)])]);
    sender.runner.setCaps('video', rawVideo('UYVY', 20, 4));
    sender.runner.push('video', padded, {
      metas: [{ name: 'layout', offsets: [7], strides: [64] }],
    });
    expect(receive(rdd37demux, sender.bytes('src')).bytes('video')).toEqual(Buffer.concat(rows));
  });

  test('are honoured in a pipeline', () => {
    const raw = noise(64 * 4);
    const pictures = launch(
      `fdsrc ! rawvideoparse format=uyvy width=20 height=4 plane-strides=<64> frame-size=256
        ! rdd37mux ! rdd37demux ! fdsink`,
      { input: raw },
    );
    expect(pictures).toEqual(Buffer.concat(cut(raw, 64).map((row) => row.subarray(0, 40))));
  });

  test('that leave the buffer are refused', () => {
    const { runner } = collect(rdd37mux);
    runner.setCaps('video', rawVideo('UYVY', 20, 4));
    const metas = [{ name: 'layout', offsets: [0], strides: [64] }];
    expect(() => runner.push('video', noise(160), { metas })).toThrow(
      /160 bytes, too few.*rawvideoparse/,
    );
  });
});
