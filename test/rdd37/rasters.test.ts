import { expect, test } from 'vitest';

import { rdd37demux, rdd37mux } from '../../src/elements.js';
import { rasterFor } from '../../src/rdd37/raster.js';
import { rawVideo } from '../support/gst.js';
import { collect, difference, noise, receive, send } from '../support/runner.js';
import { packetsOf, pesOf } from '../support/ts.js';

const P = 'progressive';
const TOP = 'top-field-first';
const BOTTOM = 'bottom-field-first';

// Active lines as the standards number them, from 1.
test.each([
  [720, 487, TOP, 30, '858x525', '20-263 283-525'],
  [720, 486, BOTTOM, 30, '858x525', '21-263 283-525'],
  [720, 480, TOP, 30, '858x525', '22-261 285-524'],
  [720, 576, TOP, 25, '864x625', '23-310 336-623'],
  [1280, 720, P, 50, '1980x750', '26-745'],
  [1280, 720, P, 60, '1650x750', '26-745'],
  [1920, 1080, TOP, 25, '2640x1125', '21-560 584-1123'],
  [1920, 1080, TOP, 30, '2200x1125', '21-560 584-1123'],
  [1920, 1080, P, 24, '2750x1125', '42-1121'],
  [3840, 2160, P, 50, '5280x2250', '83-2242'],
  [7680, 4320, P, 60, '9000x4400', '65-4384'],
])('%ix%i %s at %i has its standard raster', (width, height, scan, rate, total, lines) => {
  const raster = rasterFor({
    width,
    height,
    scan,
    rate: { numerator: rate, denominator: 1 },
    extendedLines: 0,
  });
  const [first, second] = raster.fields;
  expect(`${raster.totalWidth}x${first.totalLines + second.totalLines}`).toBe(total);
  expect(raster.firstActivePixel + width).toBe(raster.totalWidth);
  const active = raster.fields
    .filter((f) => f.activeLines)
    .map((f) => `${f.firstActiveLine + 1}-${f.firstActiveLine + f.activeLines}`);
  expect(active.join(' ')).toBe(lines);
});

test("DeckLink's 486 lines send the bottom field first, and come back so", () => {
  const frame = noise(1440 * 486);
  const caps = `video/x-raw,format=UYVY,width=720,height=486,framerate=30000/1001,interlace-mode=interleaved,field-order=${BOTTOM}`;
  const stream = send(rdd37mux, caps, [frame]).bytes('src');
  expect(pesOf(stream, 0x100)[0].data.subarray(172, 352)).toEqual(frame.subarray(1440, 1620));

  const receiver = receive(rdd37demux, stream);
  expect(receiver.caps[0]).toMatchObject({ format: 'UYVY', height: 486, 'field-order': BOTTOM });
  expect(difference(receiver.bytes('video'), frame)).toBe(-1);
});

test('4320p comes back', () => {
  const frame = Buffer.alloc(19200 * 4320, noise(100_003));
  const stream = send(rdd37mux, rawVideo('UYVP', 7680, 4320), [frame], { alignment: 0 }).bytes(
    'src',
  );
  const receiver = receive(
    rdd37demux,
    stream,
    {},
    { filters: { video: 'video/x-raw,format=UYVP' } },
  );
  expect(difference(receiver.bytes('video'), frame)).toBe(-1);
});

test('a format change raises the PMT version, and the receiver renegotiates', () => {
  const frames = [noise(64 * 8), noise(64 * 8, 2), noise(32 * 6 * 3, 3)];
  const sender = collect(rdd37mux);
  sender.runner.setCaps('video', rawVideo('UYVY', 32, 8));
  sender.runner.push('video', frames[0], { time: 0 });
  sender.runner.setCaps('video', rawVideo('UYVY', 32, 8, ',chroma-site=mpeg2'));
  sender.runner.push('video', frames[1], { time: 40e6 });
  sender.runner.setCaps('video', 'video/x-raw,format=Y444,width=32,height=6,framerate=50/1');
  sender.runner.push('video', frames[2], { time: 80e6 });

  const versions = packetsOf(sender.bytes('src'))
    .filter(({ pid }) => pid === 0x20)
    .map(({ payload }) => (payload[6] >> 1) & 31);
  expect([...new Set(versions)]).toEqual([0, 1]);

  const receiver = receive(rdd37demux, sender.bytes('src'));
  expect(receiver.caps.map(({ format, height }) => [format, height])).toEqual([
    ['UYVY', 8],
    ['Y444', 6],
  ]);
  expect(receiver.on('video').map(({ data }) => data)).toEqual(frames);
  expect(receiver.on('video').map(({ time }) => Math.round(time / 1e6))).toEqual([0, 40, 80]);
});

test.each([
  [rawVideo('UYVY', 64, 8190), {}, /8192 that 13 bits/],
  [rawVideo('UYVY', 20000, 8), {}, /outside 1 to 16384/],
  [rawVideo('I420', 64, 8), {}, /Add videoconvert/],
  [
    rawVideo('UYVY', 720, 636, ',interlace-mode=interleaved'),
    { 'extended-lines': 30 },
    /22 lines above/,
  ],
])('%s is refused with its limit', (caps, settings, message) => {
  expect(() => send(rdd37mux, caps, [], settings)).toThrow(message);
});
