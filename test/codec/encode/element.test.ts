/** jxsenc between its neighbours. */
import { afterAll, describe, expect, test } from 'vitest';

import { ELEMENTS } from '../../../src/elements.js';
import { decodePlainly } from '../../../src/codec/decode/plain.js';
import { BufferFlag } from '../../../src/host/processor.js';
import { Structure } from '../../../src/host/structure.js';
import { readHeader } from '../../../src/jpegxs/codestream.js';
import { heapInUse } from '../../../src/memory/heap.js';
import { read, scratch } from '../../support/files.js';
import { launch, rawVideo, tryLaunch } from '../../support/gst.js';
import { collect, difference, noise } from '../../support/runner.js';
import { encode, encoder, jxsenc, patchwork, planar } from './support.js';

const file = scratch(afterAll);
const { discont, gap, interlaced, marker, topFieldFirst } = BufferFlag;
const AFD = { name: 'afd', field: 0, spec: 2, afd: 9 };
const FRAMES = { filters: { src: 'image/x-jxsc,alignment=frame' } };

const CAPS = planar(320, 40);
const FRAME = patchwork(320, 40);

describe('its output', () => {
  const info = { time: 80e6, duration: 40e6, flags: discont | gap, metas: [AFD] };

  test('is a buffer for each slice, with the metas on the first and a marker on the last', () => {
    const { runner, buffers, caps } = encoder(CAPS);
    runner.push('sink', FRAME, info);
    expect(caps).toMatchObject([{ alignment: 'slice', 'codestream-length': 4800 }]);
    expect(buffers).toMatchObject([
      { time: 80e6, duration: 40e6, flags: discont | gap, metas: [AFD] },
      { time: 80e6, flags: gap, metas: undefined },
      { time: 80e6, flags: gap | marker, metas: undefined },
    ]);
    const starts = buffers.map(({ data }) => data.toString('hex', 0, 6));
    expect(starts).toEqual(['ff10ff500002', 'ff2000040001', 'ff2000040002']);
    expect(runner.stats.frames).toBe(1);
    expect(runner.stats.quantization).toBeGreaterThan(4);
  });

  test('is the same bytes as one buffer, where downstream takes only frames', () => {
    const { runner, buffers } = encoder(CAPS, {}, FRAMES);
    runner.push('sink', FRAME, info);
    expect(buffers).toMatchObject([{ ...info, data: encode(CAPS, FRAME) }]);
  });

  test('keeps colour, light levels, aspect ratio and gaps', () => {
    const hdr = {
      colorimetry: 'bt2100-pq',
      'mastering-display-info': '35400:14600:8500:39850:6550:2300:15635:16450:10000000:1',
      'content-light-level': '1000:400',
      'pixel-aspect-ratio': { numerator: 64, denominator: 45 },
    };
    const out = encoder(Structure.parse(CAPS).with(hdr));
    out.runner.push('sink', FRAME);
    out.runner.gap('sink', 40e6, 40e6);
    out.runner.end();
    expect(out).toMatchObject({ caps: [hdr], gaps: [{ time: 40e6 }], ended: true });
  });

  test('has 10 bits for 8, if downstream asks', () => {
    const frame = noise(256 * 16).map((byte) => 200 + (byte & 3));
    const options = { filters: { src: 'image/x-jxsc,depth=10' } };
    const codestream = encode(rawVideo('GRAY8', 256, 16), frame, { 'bits-per-pixel': 12 }, options);
    expect(decodePlainly(codestream)).toEqual([Uint16Array.from(frame, (byte) => 4 * byte)]);
  });

  test.each([
    [1280, 720, '60000/1001', 3, 0x1004],
    [1920, 1080, '60000/1001', 3.01, 0x1008],
    [1920, 1080, '100/1', 2, 0x2404],
    [3840, 32, '0/1', 4, 0x2408],
    [7680, 32, '50/1', 12, 0x3410],
  ])('at %ix%i, %s Hz and %d bpp claims the level that holds it', (w, h, rate, bpp, Plev) => {
    const caps = `video/x-raw,format=GRAY8,width=${w},height=${h},framerate=${rate}`;
    const codestream = encode(caps, Buffer.alloc(w * h), { 'bits-per-pixel': bpp });
    expect(readHeader(codestream)).toMatchObject({ Ppih: 0x4a40, Plev });
  });
});

describe('its input', () => {
  test('may lie anywhere that a layout meta says, even bottom up', () => {
    const lines = Array.from({ length: 20 }, (_, y) => noise(256, y));
    const padded = Buffer.concat(lines.toReversed().flatMap((line) => [noise(7), line]));
    const layout = { name: 'layout', offsets: [padded.length - 256], strides: [-263] };
    const caps = rawVideo('GRAY8', 256, 20);
    const out = encoder(caps);
    out.runner.push('sink', padded, { metas: [layout] });
    expect(out.bytes('src')).toEqual(encode(caps, Buffer.concat(lines)));
    expect(out.buffers[0].metas).toEqual([]);
  });

  test('with interlace-mode=mixed, says in its flags which field is first', () => {
    const out = encoder(planar(320, 40, ',interlace-mode=mixed'), {}, FRAMES);
    for (const flags of [interlaced, 0, interlaced | topFieldFirst])
      out.runner.push('sink', FRAME, { flags });

    const [bottom, top] = ['bottom-field-first', 'top-field-first'];
    expect(out.caps).toMatchObject([
      { 'interlace-mode': 'fields', 'field-order': bottom, height: 40 },
      { 'field-order': top },
    ]);
    const as = (order) =>
      encode(planar(320, 40, `,interlace-mode=interleaved,field-order=${order}`), FRAME);
    expect(out.buffers.map(({ data }) => data)).toEqual([bottom, bottom, top].map(as));
  });

  test('may change its format, which leaves no memory behind', () => {
    const small = [planar(200, 16), patchwork(200, 16)];
    const out = encoder(CAPS, {}, FRAMES);
    const used = [[CAPS, FRAME], small, [CAPS, FRAME]].map(([caps, frame]) => {
      out.runner.setCaps('sink', caps).push('sink', frame);
      return heapInUse();
    });
    expect(used[2]).toBe(used[0]);
    expect(out.buffers[1].data).toEqual(encode(...small));
    expect(out.buffers[2].data).toEqual(out.buffers[0].data);
  });

  test.each([
    [planar(320, 42), /has 51200 bytes, but a 320x42 I422_10LE frame has 53760/],
    [planar(32, 16), /the smallest is 64x4.*videoscale/],
    [planar(321, 16), /odd width/],
    [planar(8200, 16), /8192 pixels/],
    [planar(2e9, 2e9), /too large/],
    [planar(320, 39, ',interlace-mode=interleaved'), /fields would differ/],
    [planar(64, 5), /no room for its headers. Set bits-per-pixel above \d/],
    [rawVideo('RGB', 320, 40), /Add videoconvert/],
  ])('is refused by name if it is %s', (caps, message) => {
    expect(() => encode(caps, FRAME)).toThrow(message);
  });

  test('is refused if it has no caps', () => {
    expect(() => collect(jxsenc).runner.push('sink', FRAME)).toThrow(/rawvideoparse/);
  });

  test('fits at the rate that a refusal names, even if it is noise', () => {
    const [caps, frame] = [rawVideo('UYVY', 128, 33), noise(256 * 33)];
    let bpp = 0.1;
    try {
      encode(caps, frame, { 'bits-per-pixel': bpp });
    } catch ({ message }) {
      bpp = Number(/above ([\d.]+),/.exec(message)[1]);
    }
    expect(decodePlainly(encode(caps, frame, { 'bits-per-pixel': bpp }))).toHaveLength(3);
  });
});

test('tr07pay sends the first slice before the second has been made', () => {
  const tr07pay = ELEMENTS.find(({ name }) => name === 'tr07pay');
  const sender = collect(tr07pay, { latency: 0 }, { live: true });
  const sent = [];
  const { runner } = encoder(
    planar(1280, 64),
    {},
    {
      onCaps: (_, caps) => sender.runner.setCaps('video', caps),
      onBuffer(_, data, info) {
        sender.runner.push('video', data, info);
        sender.runner.advanceTo((sent.length + 1) * 9e6);
        sent.push(
          sender.bytes('src').includes(data.subarray(300, 316)) ||
            sender.bytes('src').includes(data.subarray(316, 332)),
        );
      },
    },
  );
  runner.push('sink', patchwork(1280, 64, 3), { time: 0 });
  expect(sent[0]).toBe(true);
});

describe('in a pipeline', () => {
  const source = (caps) => `videotestsrc num-buffers=3 pattern=snow ! ${caps}`;

  test.each([
    ['720p', rawVideo('v210', 1280, 720)],
    ['1080i', rawVideo('v210', 1920, 1080, ',interlace-mode=interleaved')],
    ['alpha', rawVideo('GRAY16_LE', 1280, 720)],
  ])('%s passes the strict sender with no property set, and comes back', (_, caps) => {
    const { status, text } = tryLaunch(
      `${source(caps)} ! jxsenc ! tee name=t ! queue ! tr07pay strict=true ! tr07depay ` +
        `! filesink async=false location=${file('back')} t. ! filesink async=false location=${file('sent')}`,
    );
    expect([status, text.includes('WARNING')], text).toEqual([0, false]);
    const { width, height } = Structure.parse(caps).fields;
    expect(read(file('sent')).length).toBe((3 * width * height * 3) / 8);
    expect(difference(read(file('back')), read(file('sent')))).toBe(-1);
  });

  test('any number of threads gives the same bytes', () => {
    const caps = rawVideo('v210', 720, 576, ',interlace-mode=interleaved');
    const [one, ...more] = [1, 0, 5].map((threads) =>
      launch(
        `videotestsrc num-buffers=60 horizontal-speed=5 ! ${caps} ! jxsenc n-threads=${threads} ! fdsink`,
      ),
    );
    expect(more.map((bytes) => difference(bytes, one))).toEqual([-1, -1]);
  });
});
