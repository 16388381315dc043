import { describe, expect, test } from 'vitest';

import { rdd37demux, rdd37mux } from '../../src/elements.js';
import { CaptionType } from '../../src/host/metas.js';
import { writePat, writePmt } from '../../src/mpegts/psi.js';
import { makePacket, readRecords, ST2038_STREAM, writeRecords } from '../../src/st2038/packet.js';
import { AS_TS, MAPPINGS, range } from '../support/content.js';
import { hasSamples, sample } from '../support/files.js';
import { collect, receive } from '../support/runner.js';
import { packetsOf, pesOf, tablePacket } from '../support/ts.js';

const [RDD37] = MAPPINGS;
const cdp = (n) => makePacket(0x6101, 9, [0x96, 0x69, n]);
const packetsOn = (receiver) =>
  receiver
    .on('anc')
    .flatMap(({ data, time }) =>
      readRecords(data).packets.map((p) => ({ ...p, ms: Math.round(time / 1e6) })),
    );
const typed = ({ metas }) => metas.filter(({ name }) => name !== 'ancillary');

/** `inputs(n)` gives frame n's `packets` for the pad, and its `metas`. */
function carry(mapping, frames, inputs, { rate = '50/1', caps = '', settings = {} } = {}) {
  const sender = collect(mapping.sender, settings, AS_TS);
  sender.runner.setCaps('video', mapping.caps(rate) + caps);
  if (inputs(0).packets) sender.runner.addPad('anc');
  for (const n of range(frames)) {
    const { packets, metas } = inputs(n);
    const time = (n * 1e9 * rate.split('/')[1]) / rate.split('/')[0];
    sender.runner.push('video', mapping.frame(n), { time, metas });
    if (packets?.length) sender.runner.push('anc', writeRecords(packets), { time });
  }
  sender.runner.end();
  return { sender, receiver: receive(mapping.receiver, sender.bytes('src')) };
}

test('a record is the worked example', () => {
  const packet = makePacket(0x6102, 9, [0x8c, 0x94, 0x2c]);
  expect(packet.checksum).toBe(0x2b2);
  expect(Buffer.from(writeRecords([packet])).toString('hex')).toBe('000240016140a03631944b2b2f');
  expect(readRecords(Buffer.from('ff000240016140a03631944b2b2fffff', 'hex'))).toEqual({
    packets: [packet],
    whole: true,
  });
});

test.skipIf(!hasSamples)('the Adtec capture gives 2,142 packets', () => {
  const pmt = writePmt({
    program: 1,
    version: 0,
    pcrPid: 0x1fff,
    streams: [{ ...ST2038_STREAM, pid: 0x1e9 }],
  });
  const receiver = receive(rdd37demux, [
    tablePacket(0, writePat(1, 0x20)),
    tablePacket(0x20, pmt),
    sample('st2038/adtec-en100-pid-01e9.mpegts'),
  ]);
  const tally = {};
  for (const { did, sdid, line } of packetsOn(receiver)) {
    const key = `${(((did & 0xff) << 8) | (sdid & 0xff)).toString(16)}@${line}`;
    tally[key] = (tally[key] ?? 0) + 1;
  }
  expect(tally).toEqual({
    '4101@9': 462,
    '4101@570': 462,
    '6101@11': 406,
    '4107@12': 406,
    '4105@13': 406,
  });
  expect(receiver.runner.stats['anc-packets']).toBe(2142);
});

describe.each(MAPPINGS)('$name', (mapping) => {
  test("packets stay with their frames, a line to a PES, under the frame's PTS", () => {
    const packets = (n) =>
      n % 3 ? [] : [makePacket(0x4107, 571, [n]), cdp(n), makePacket(0x4101, 9, [1, 2, 3, 4])];
    const { sender, receiver } = carry(mapping, 7, (n) => ({ packets: packets(n) }));

    const video = pesOf(sender.bytes('src'), 0x100);
    expect(pesOf(sender.bytes('src'), 0x120).map(({ pts }) => pts)).toEqual(
      [0, 0, 3, 3, 6, 6].map((n) => video[n].pts),
    );
    expect(packetsOn(receiver)).toEqual(
      [0, 3, 6].flatMap((n) =>
        packets(n)
          .sort((a, b) => a.line - b.line)
          .map((p) => ({ ...p, ms: 20 * n })),
      ),
    );
    expect(
      receiver
        .on('video')
        .map(({ metas }) => metas.find(({ name }) => name === 'caption')?.data[2]),
    ).toEqual([0, undefined, undefined, 3, undefined, undefined, 6]);
    expect(receiver.gaps.map(({ time }) => Math.round(time / 1e6))).toEqual(
      expect.arrayContaining([20, 80]),
    );
  });

  test('captions, AFD, bars and time code go from metas to packets and back', () => {
    const metas = (n) => [
      { name: 'caption', type: CaptionType.cea708Cdp, data: [0x96, 0x69, n] },
      { name: 'caption', type: CaptionType.cea608S334, data: [0x8c, 0x94, n] },
      {
        name: 'timecode',
        numerator: 60000,
        denominator: 1001,
        flags: 1,
        hours: 23,
        minutes: 58,
        seconds: 47,
        frames: 56 + n,
        fieldCount: 0,
      },
      { name: 'afd', field: 0, spec: 2, afd: 10 },
      { name: 'bar', field: 0, letterbox: n % 2, first: 140, second: 940 },
    ];
    const { receiver } = carry(mapping, 4, (n) => ({ metas: metas(n) }), { rate: '60000/1001' });
    expect(receiver.on('video').map(typed)).toEqual(range(4).map(metas));
    expect(receiver.runner.stats).toMatchObject({ 'anc-packets': 16, 'anc-faults': 0 });
  });
});

test('time code is laid out as ST 12-2 has it', () => {
  const timecode = {
    name: 'timecode',
    numerator: 30000,
    denominator: 1001,
    flags: 1,
    hours: 12,
    minutes: 34,
    seconds: 56,
    frames: 27,
    fieldCount: 0,
  };
  const [packet] = packetsOn(
    carry(RDD37, 1, () => ({ metas: [timecode] }), { rate: '30000/1001' }).receiver,
  );
  expect([packet.did, packet.sdid, packet.count]).toEqual([0x260, 0x260, 0x110]);
  expect(Buffer.from(packet.data).toString('hex')).toBe('78006000600050004000300020001000');
});

test('raw captions are wrapped', () => {
  const metas = [
    { name: 'caption', type: CaptionType.cea708Raw, data: [0xfc, 0x94, 0x2c] },
    { name: 'caption', type: CaptionType.cea608Raw, data: [0x94, 0x2c] },
  ];
  const [wrapped, triplet] = typed(carry(RDD37, 1, () => ({ metas })).receiver.on('video')[0]);
  expect(Buffer.from(wrapped.data).toString('hex')).toMatch(/^9669106f43000072e1fc942c740000..$/);
  expect(wrapped.data.reduce((sum, byte) => sum + byte) % 256).toBe(0);
  expect(triplet.data).toEqual([0x8c, 0x94, 0x2c]);
});

test('a caption that comes three ways is sent once', () => {
  const metas = [
    { name: 'caption', type: CaptionType.cea708Cdp, data: [0x96, 0x69, 1] },
    { ...cdp(1), name: 'ancillary', field: 0, chroma: 1, checksum: 0 },
  ];
  for (const packets of [undefined, [cdp(1)]]) {
    expect(packetsOn(carry(RDD37, 2, () => ({ metas, packets })).receiver)).toEqual(
      [0, 20].map((ms) => ({ ...cdp(1), ms })),
    );
  }
});

test('ten-bit words pass unchanged, and faults are counted', () => {
  const odd = {
    ...makePacket(0x5001, 10, [0, 0, 0]),
    chroma: 1,
    offset: 77,
    data: [0x3ff, 0, 0x155],
    sdid: 0x001,
  };
  const { sender, receiver } = carry(RDD37, 1, () => ({ packets: [odd] }));
  expect(packetsOn(receiver)).toEqual([{ ...odd, ms: 0 }]);
  expect([sender, receiver].map(({ runner }) => runner.stats['anc-faults'])).toEqual([1, 1]);
});

test('embedded audio, audio control and EDH are not sent', () => {
  const packets = [0xe7, 0xe3, 0xa4, 0xff, 0xec, 0xf4, 0x80].map((did) =>
    makePacket(did << 8, 9, [1]),
  );
  const { sender, receiver } = carry(RDD37, 1, () => ({ packets }));
  expect(packetsOn(receiver).map(({ did }) => did & 0xff)).toEqual([0x80]);
  expect(sender.runner.stats['anc-excluded']).toBe(6);
});

test.each([3e6, 15e6])(
  'a live packet that comes %i ns after its picture stays with it',
  (delay) => {
    const sender = collect(rdd37mux, {}, { live: true });
    sender.runner.setCaps('video', RDD37.caps()).addPad('anc');
    for (const n of range(5)) {
      sender.runner.advanceTo(n * 20e6);
      sender.runner.push('video', RDD37.frame(n), { time: n * 20e6 });
      sender.runner.advanceTo(n * 20e6 + delay);
      sender.runner.push('anc', writeRecords([cdp(n)]), { time: n * 20e6 });
    }
    sender.runner.end();
    expect(
      receive(rdd37demux, sender.bytes('src'))
        .on('video')
        .map((frame) => typed(frame)[0].data[2]),
    ).toEqual(range(5));
  },
);

describe('the load of Table 4', () => {
  const load = (count) => () => ({
    packets: range(count).map((n) => makePacket(0x5001, 9 + n, range(255))),
  });

  test('passes within the buffer model', () => {
    const { sender, receiver } = carry(RDD37, 50, load(8));
    expect(packetsOn(receiver)).toHaveLength(400);
    expect(sender.warnings).toEqual([]);

    // The transport buffer holds 512 bytes and drains at 1.2 × 2.5 Mbit/s.
    const slot = 1504 / sender.runner.stats.rate;
    let [level, last] = [0, 0];
    for (const { index } of packetsOf(sender.bytes('src')).filter(({ pid }) => pid === 0x120)) {
      level = Math.max(0, level - ((index - last) * slot * 3e6) / 8) + 188;
      last = index;
      expect(level).toBeLessThanOrEqual(512);
    }
    for (const { packets, pts } of pesOf(sender.bytes('src'), 0x120))
      expect(packets.at(-1).index * slot).toBeLessThan(pts / 90e3);
  });

  test('is warned of and counted when exceeded, and refused if strict', () => {
    const { sender, receiver } = carry(RDD37, 20, load(10));
    expect(sender.warnings).toEqual([expect.stringContaining('104800 words a second')]);
    expect(sender.runner.stats['anc-overloads']).toBeGreaterThan(20);
    expect(packetsOn(receiver)).toHaveLength(200);
    expect(() => carry(RDD37, 20, load(10), { settings: { strict: true } })).toThrow(/Table 4/);
  });
});
