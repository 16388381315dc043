import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';

import { tr07depay, tr07pay } from '../../src/elements.js';
import { BufferFlag } from '../../src/host/processor.js';
import { packagePath } from '../../src/package-root.js';
import { storedBars } from '../../src/tr07/bars.js';
import {
  AS_RTP,
  AS_TS,
  datagramsOf,
  fakeCodestream,
  jxsCaps,
  MOVING,
  MOVING_FIELDS,
} from '../support/content.js';
import { hasSamples, read, sample, samplePath, vector, vectorPath } from '../support/files.js';
import { launch } from '../support/gst.js';
import { collect, cut, difference, noise, receive, send } from '../support/runner.js';
import { join, packetsOf, pesOf, steps } from '../support/ts.js';

const FILES = [
  packagePath('assets'),
  vectorPath('made'),
  ...(hasSamples ? [samplePath('jpegxs')] : []),
].flatMap((folder) =>
  readdirSync(folder)
    .filter((name) => name.includes('.jxs'))
    .map((name) => ({ name, path: `${folder}/${name}` })),
);

const through = (chunks, caps = jxsCaps(), settings = {}, carriage = AS_RTP) =>
  receive(tr07depay, datagramsOf(send(tr07pay, caps, chunks, settings, carriage)));

function withoutLcod(frame) {
  const copy = Buffer.from(frame);
  copy.writeUInt32BE(0, copy.indexOf(Buffer.of(0xff, 0x12)) + 4);
  return copy;
}

test.each(FILES)(
  '$name comes back byte for byte over TS and RTP, also with markers planted',
  ({ path }) => {
    const planted = Buffer.from(read(path));
    planted.write('ff11ff10ff500002', 3000, 'hex');
    for (const [bytes, carriage] of [
      [read(path), AS_TS],
      [planted, AS_RTP],
    ]) {
      expect(
        difference(through(cut(bytes, 65536), jxsCaps(), {}, carriage).bytes('video'), bytes),
      ).toBe(-1);
    }
  },
);

test('filesrc needs only a frame rate', () => {
  const input = Buffer.concat(MOVING);
  const output = launch(
    'fdsrc blocksize=999 ! image/x-jxsc,framerate=50/1 ! tr07pay ! tr07depay ! fdsink',
    { input },
  );
  expect(difference(output, input)).toBe(-1);
});

describe.each([
  ['by Lcod', MOVING],
  ['by walking precincts', MOVING.map(withoutLcod)],
])('splitting %s', (_, frames) => {
  test.each([1, 61, 23040, 100_000])('works in pieces of %i bytes', (size) => {
    const planted = frames
      .slice(0, 4)
      .map((frame) => Buffer.from(frame).fill(Buffer.of(0xff, 0x11, 0xff, 0x10), 200, 208));
    const receiver = through(cut(Buffer.concat(planted), size));
    expect(receiver.on('video').map(({ data }, n) => difference(data, planted[n]))).toEqual([
      -1, -1, -1, -1,
    ]);
    expect(receiver.on('video').map(({ time }) => Math.round(time / 1e6))).toEqual([0, 20, 40, 60]);
  });
});

test('two fields travel in one PES, top field first', () => {
  const sender = send(tr07pay, jxsCaps('25/1', ',interlace-mode=fields'), MOVING_FIELDS, {}, AS_TS);
  const pes = pesOf(sender.bytes('src'), 0x100);
  expect(pes.map(({ data }) => data.subarray(30))).toEqual(MOVING_FIELDS);
  expect(pes[0].data.toString('hex', 12, 16)).toBe('41000019');
  expect(receive(tr07depay, sender.bytes('src')).caps[0]).toMatchObject({
    height: 192,
    'interlace-mode': 'fields',
    'field-order': 'top-field-first',
    'codestream-length': 23040,
  });
});

test.skipIf(!hasSamples)('fields of 1080i are known by their size', () => {
  const fields = [1, 2].map((n) => sample(`jpegxs/intopix-1080i-field${n}.jxs`));
  const receiver = through(fields, jxsCaps('25/1'));
  expect(receiver.caps[0]).toMatchObject({ height: 1080, 'interlace-mode': 'fields' });
  expect(receiver.on('video')).toHaveLength(1);
});

test('filler after the EOC can be sent, and is accepted', () => {
  const stream = send(tr07pay, jxsCaps(), MOVING, { stuffing: 'filler' }, AS_TS).bytes('src');
  expect(
    packetsOf(stream)
      .filter(({ pid }) => pid === 0x100)
      .every(({ control }) => control === 1),
  ).toBe(true);
  expect(
    receive(tr07depay, stream)
      .on('video')
      .map(({ data }) => data),
  ).toEqual(MOVING);
});

describe('bad input to the sender', () => {
  test('between good frames loses none of them', () => {
    const sender = collect(tr07pay);
    sender.runner.setCaps('video', jxsCaps());
    [MOVING[0], noise(500), MOVING[1].subarray(0, 9000), MOVING[2], MOVING[3]].forEach(
      (data, n) => {
        sender.runner.push('video', data, { time: n * 20e6 });
      },
    );
    sender.runner.end();
    expect(sender.warnings.join()).toMatch(/no JPEG XS codestream.*cut short/s);
    const frames = receive(tr07depay, datagramsOf(sender), { concealment: 'drop' }).on('video');
    expect(frames.map(({ data }) => data)).toEqual([MOVING[0], MOVING[2], MOVING[3]]);
  });

  test('that claims four gigabytes is not believed', () => {
    const huge = Buffer.from(MOVING[0]);
    huge.writeUInt32BE(0xfffffff0, 12);
    expect(through([huge, MOVING[1]]).bytes('video')).toEqual(MOVING[1]);
  });

  test.each([
    [jxsCaps(), /no JPEG XS codestream/],
    ['image/x-jxsc', /framerate=50\/1/],
  ])('is refused under %s', (caps, message) => {
    expect(() => send(tr07pay, caps, [noise(5000)])).toThrow(message);
  });
});

describe('a damaged frame', () => {
  const damaged = (lost, settings = {}) => {
    const stream = send(tr07pay, jxsCaps(), MOVING.slice(0, 5), {}, AS_TS).bytes('src');
    const gone = pesOf(stream, 0x100)
      .slice(1, 3)
      .flatMap(({ packets }) => packets)
      .filter((_, n) => lost(n));
    const receiver = receive(
      tr07depay,
      join(packetsOf(stream).filter((p) => !gone.some(({ index }) => index === p.index))),
      settings,
    );
    const frames = receiver
      .on('video')
      .map(
        ({ data, time }) => `${MOVING.findIndex((f) => f.equals(data))}@${Math.round(time / 1e6)}`,
      );
    return { ...receiver.runner.stats, given: frames.join(' ') };
  };

  test.each([
    ['a packet', (n) => n === 50],
    ['sixteen packets', (n) => n >= 50 && n < 66],
    ['its start', (n) => n < 3],
    ['its end', (n) => n === 125],
  ])('without %s is replaced by the last good one', (_, lost) => {
    expect(damaged(lost)).toMatchObject({ given: '0@0 0@20 2@40 3@60 4@80', 'frames-damaged': 1 });
    expect(damaged(lost, { concealment: 'drop' })).toMatchObject({
      given: '0@0 2@40 3@60 4@80',
      'frames-lost': 1,
    });
  });

  test('that takes the next one with it is replaced twice', () => {
    expect(damaged((n) => n > 100 && n < 140).given).toBe('0@0 0@20 0@40 3@60 4@80');
  });
});

describe('cut-through', () => {
  test('the sender starts before the frame is whole', () => {
    const sender = collect(tr07pay);
    sender.runner
      .setCaps('video', jxsCaps())
      .push('video', MOVING[0].subarray(0, 8000), { time: 0 });
    expect(sender.bytes('src').length).toBeGreaterThan(6500);
  });

  test.each([
    ['progressive', MOVING, ''],
    ['interlaced', MOVING_FIELDS, ',interlace-mode=fields'],
  ])('the receiver gives each %s slice as it completes', (_, frames, mode) => {
    const datagrams = datagramsOf(send(tr07pay, jxsCaps('50/1', mode), frames.slice(0, 2)));
    const receiver = collect(tr07depay, { slices: true });
    for (const datagram of datagrams.slice(0, 10)) receiver.runner.push('sink', datagram);
    expect(receiver.on('video').length).toBeGreaterThanOrEqual(5);
    for (const datagram of datagrams.slice(10)) receiver.runner.push('sink', datagram);

    const slices = receiver.on('video');
    expect(receiver.caps[0].alignment).toBe('slice');
    expect(receiver.bytes('video')).toEqual(Buffer.concat(frames.slice(0, 2)));
    expect(slices.flatMap(({ flags }, n) => (flags & BufferFlag.marker ? n : []))).toEqual([
      11, 23,
    ]);
    expect(slices.every(({ data }) => [0xff10, 0xff20].includes(data.readUInt16BE(0)))).toBe(true);
  });
});

describe('RTP', () => {
  test('is payload type 33, always 7 packets, and stamped with the sending time', () => {
    const sender = send(tr07pay, jxsCaps(), [storedBars('720p')], {
      ssrc: 7,
      'seqnum-offset': 65500,
    });
    const datagrams = datagramsOf(sender);
    expect(sender.caps[0]).toMatchObject({
      'encoding-name': 'MP2T',
      payload: 33,
      'clock-rate': 90000,
    });
    expect(
      datagrams.every(
        (d) => d.length === 1328 && d.readUInt16BE(0) === 0x8021 && d.readUInt32BE(8) === 7,
      ),
    ).toBe(true);
    expect(datagrams[0].readUInt16BE(2)).toBe(65500);
    expect(new Set(steps(datagrams.map((d) => d.readUInt16BE(2))))).toEqual(new Set([1, -65535]));
    for (const { data, time } of sender.buffers)
      expect(Math.abs(data.readUInt32BE(4) - time * 9e-5)).toBeLessThan(0.51);
  });

  test('is received with 1 to 7 packets, CSRCs, an extension and padding', () => {
    const frames = [fakeCodestream(9000, 1), fakeCodestream(9000, 2)];
    const packets = cut(send(tr07pay, jxsCaps(), frames, {}, AS_TS).bytes('src'), 188);
    const datagrams = [];
    for (let n = 0; packets.length > 0; n++) {
      const header = Buffer.from(
        `b2210000 00000000 00000009 00000001 00000002 bede0001 47474747`.replaceAll(' ', ''),
        'hex',
      );
      header.writeUInt16BE(n, 2);
      datagrams.push(
        Buffer.concat([header, ...packets.splice(0, 1 + (n % 7)), Buffer.of(0, 0, 3)]),
      );
    }
    expect(
      receive(tr07depay, datagrams)
        .on('video')
        .map(({ data }) => data),
    ).toEqual(frames);
  });

  test('is read by the stock depayloader, from either sender', () => {
    const input = Buffer.concat(MOVING);
    expect(
      difference(
        launch(`fdsrc ! ${jxsCaps()} ! tr07pay ! rtpmp2tdepay ! tr07depay ! fdsink`, { input }),
        input,
      ),
    ).toBe(-1);
    const raw = vector('rdd37/v210-104x14p.raw');
    const parse = 'fdsrc ! rawvideoparse format=v210 width=104 height=14';
    expect(
      launch(`${parse} ! rdd37mux ! rtpmp2tdepay ! rtpmp2tpay ! rdd37demux ! fdsink`, {
        input: raw,
      }),
    ).toEqual(raw);
  });
});
