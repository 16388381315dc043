import fc from 'fast-check';
import { describe, expect, test } from 'vitest';

import { rdd37demux, rdd37mux } from '../../src/elements.js';
import { BufferFlag } from '../../src/host/processor.js';
import { crc16 } from '../../src/mpegts/crc.js';
import { writePat, writePmt } from '../../src/mpegts/psi.js';
import { defaultLayout, pixelFormatNamed } from '../../src/rdd37/pixel-formats.js';
import { rawVideo } from '../support/gst.js';
import { collect, cut, difference, noise, receive, send } from '../support/runner.js';
import { join, packetsOf, pesOf, tablePacket } from '../support/ts.js';

// In UYVY a frame's bytes are its units' bytes. A line is 42.7 units: more than two counter laps.
const CAPS = rawVideo('UYVY', 3840, 9);
const UNITS = 384;
const FRAMES = [1, 2, 3, 4].map((seed) => noise(UNITS * 180, seed));
const streamOf = (frames = FRAMES) => send(rdd37mux, CAPS, frames).bytes('src');

/** Receives the stream without these packets of frame 1, of which 0 is its header. */
function without(lost) {
  const stream = streamOf();
  const gone = new Set(
    pesOf(stream, 0x100)[1]
      .packets.filter((_, n) => lost(n))
      .map(({ index }) => index),
  );
  const receiver = receive(
    rdd37demux,
    join(packetsOf(stream).filter(({ index }) => !gone.has(index))),
  );
  const frames = receiver.on('video');
  const origin = (unit, n) =>
    FRAMES.findIndex((frame) => unit.equals(frame.subarray(n * 180, (n + 1) * 180)));
  return { receiver, frames, origins: cut(frames[1].data, 180).map(origin) };
}

describe('after loss', () => {
  test.each([
    ['one unit', 101, 101],
    ['a datagram', 50, 56],
    ['several lines', 30, 230],
    ['the first units', 1, 3],
    ['units of the last line', 350, 352],
    ['the end', 300, 384],
    ['the header and more', 0, 6],
  ])('of %s, all that came is in its place and the rest is the frame before', (_, from, to) => {
    const { receiver, frames, origins } = without((n) => n >= from && n <= to);
    expect(origins).toEqual(
      origins.map((__, unit) => (unit + 1 >= from && unit + 1 <= to ? 0 : 1)),
    );
    expect(frames.map(({ flags }) => Boolean(flags & BufferFlag.corrupted))).toEqual([
      false,
      true,
      false,
      false,
    ]);
    expect(frames.map(({ time }) => Math.round(time / 1e6))).toEqual([0, 40, 80, 120]);
    expect(difference(frames[2].data, FRAMES[2])).toBe(-1);
    expect(receiver.runner.stats).toMatchObject({
      frames: 4,
      'frames-damaged': 1,
      'continuity-errors': 1,
    });
  });

  test.each([15, 16, 32])('of %i units, which the counter hides, none is misplaced', (count) => {
    for (const from of [48, 70, 345]) {
      const { frames, origins } = without((n) => n >= from && n < from + count);
      expect(origins).not.toContain(-1);
      expect(origins.filter((origin) => origin === 1).length).toBeGreaterThanOrEqual(
        UNITS - count - 43,
      );
      expect(frames[1].flags & BufferFlag.corrupted).toBeTruthy();
    }
  });

  test('of any datagrams, no unit is misplaced and the next frame is whole', () => {
    const property = fc.property(fc.uniqueArray(fc.nat(54), { maxLength: 12 }), (lost) => {
      const { frames, origins } = without((n) => lost.includes(Math.floor(n / 7)));
      expect(origins.every((origin) => origin === 0 || origin === 1)).toBe(true);
      expect(difference(frames[2].data, FRAMES[2])).toBe(-1);
    });
    fc.assert(property, { seed: 37, numRuns: 60 });
  });

  test('of a whole frame, it is counted and the next is marked', () => {
    const { receiver, frames } = without(() => true);
    expect(frames[1].flags).toBe(BufferFlag.discont);
    expect(receiver.runner.stats).toMatchObject({
      frames: 3,
      'frames-lost': 1,
      'frames-damaged': 0,
    });
  });

  test.each([
    ['v210', 1280, undefined],
    ['Y444_10LE', 67, 'top-field-first'],
    ['I422_10LE', 720, 'bottom-field-first'],
  ])('in %s, a picture that stands still is whole', (format, width, order) => {
    const scan = order ? `,interlace-mode=interleaved,field-order=${order}` : '';
    const caps = `video/x-raw,format=${format},width=${width},height=50,framerate=25/1${scan}`;
    const frame = noise(defaultLayout(pixelFormatNamed(format), width, 50).size, 3);
    const stream = send(rdd37mux, caps, [frame, frame, frame]).bytes('src');
    const gone = new Set(
      pesOf(stream, 0x100)[1]
        .packets.filter((_, n) => n % 23 > 17)
        .map(({ index }) => index),
    );

    const rest = join(packetsOf(stream).filter(({ index }) => !gone.has(index)));
    const filters = { video: `video/x-raw,format=${format}` };
    const [whole, mended] = receive(rdd37demux, rest, {}, { filters }).on('video');
    expect(mended.flags & BufferFlag.corrupted).not.toBe(0);
    expect(difference(mended.data, whole.data)).toBe(-1);
  });

  test('in the very first frame, the holes are black', () => {
    const packets = packetsOf(streamOf());
    const [frame] = receive(rdd37demux, join(packets.toSpliced(4, 1))).on('video');
    expect(frame.data.subarray(0, 180)).toEqual(Buffer.alloc(180, Buffer.from([128, 16])));
  });
});

test('bytes may be cut anywhere', () => {
  for (const size of [1, 7, 187, 189, 1316, 5000]) {
    const receiver = receive(rdd37demux, cut(streamOf(FRAMES.slice(0, 2)), size));
    expect(difference(receiver.bytes('video'), Buffer.concat(FRAMES.slice(0, 2)))).toBe(-1);
  }
});

test('a frame is given when its last unit arrives', () => {
  const stream = streamOf();
  const end = (pesOf(stream, 0x100)[0].packets.at(-1).index + 1) * 188;
  const receiver = collect(rdd37demux);
  receiver.runner.push('sink', stream.subarray(0, end - 1));
  expect(receiver.buffers).toHaveLength(0);
  receiver.runner.push('sink', stream.subarray(end - 1, end));
  expect(receiver.buffers).toHaveLength(1);
});

test('a receiver joins in mid-packet, even where the picture is all sync bytes', () => {
  const flat = Buffer.alloc(UNITS * 180, 0x47);
  const receiver = receive(rdd37demux, streamOf([flat, flat, ...FRAMES]).subarray(1000));
  expect(difference(receiver.bytes('video'), Buffer.concat(FRAMES))).toBe(-1);
});

test.each([
  ['noise', (stream) => [stream.subarray(0, 100_000), noise(777), stream.subarray(100_000)]],
  ['a cut', (stream) => [stream.subarray(0, 100_000), stream.subarray(100_050)]],
])('sync is found again after %s', (_, damage) => {
  const receiver = receive(rdd37demux, Buffer.concat(damage(streamOf())));
  expect(receiver.on('video').map(({ data }, n) => data.equals(FRAMES[n]))).toEqual([
    true,
    false,
    true,
    true,
  ]);
  expect(receiver.runner.stats).toMatchObject({ 'sync-losses': 1, 'frames-damaged': 1 });
});

test('a packet sent twice does no harm', () => {
  const packets = packetsOf(streamOf());
  const receiver = receive(rdd37demux, join(packets.toSpliced(100, 0, packets[100])));
  expect(difference(receiver.bytes('video'), Buffer.concat(FRAMES))).toBe(-1);
});

describe('a header', () => {
  const patched = (patch) => {
    const stream = streamOf();
    patch(pesOf(stream, 0x100)[1].packets[0].payload);
    return receive(rdd37demux, stream);
  };

  test('with a bad CRC is counted, and the descriptor used', () => {
    const receiver = patched((header) => header.writeUInt16BE(999, 19));
    expect(difference(receiver.bytes('video'), Buffer.concat(FRAMES))).toBe(-1);
    expect(receiver.runner.stats['header-crc-errors']).toBe(1);
  });

  test('that claims a huge picture costs that frame alone', () => {
    const receiver = patched((header) => {
      header.writeUInt16BE(65535, 19);
      header.writeUInt16BE(crc16(header.subarray(0, 182)), 182);
    });
    expect(receiver.warnings).toEqual([
      expect.stringMatching(/width is 65535, outside 1 to 16384/),
    ]);
    expect(
      receiver.on('video').map(({ data }) => FRAMES.findIndex((frame) => frame.equals(data))),
    ).toEqual([0, 2, 3]);
  });
});

test('VC-1, which has the same stream_type, is named in the error', () => {
  const streams = [
    { type: 0xea, pid: 0x100, descriptors: [] },
    { type: 0x0f, pid: 0x101, descriptors: [] },
  ];
  const tables = [0, 1, 2].flatMap((n) => [
    tablePacket(0, writePat(1, 0x20), n),
    tablePacket(0x20, writePmt({ program: 1, version: 0, pcrPid: 0x100, streams }), n),
  ]);
  expect(() => receive(rdd37demux, tables)).toThrow(/no RDD 37 video.*holds VC-1 video, AAC audio/);
});
