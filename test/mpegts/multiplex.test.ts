import { afterAll, describe, expect, test } from 'vitest';

import { rdd37demux, rdd37mux } from '../../src/elements.js';
import { crc16, crc32 } from '../../src/mpegts/crc.js';
import { scratch } from '../support/files.js';
import { rawVideo, run } from '../support/gst.js';
import { collect, noise, receive, send } from '../support/runner.js';
import { packetsOf, pcrError, pesOf, steps } from '../support/ts.js';

const file = scratch(afterAll);
const CAPS = rawVideo('UYVY', 128, 32);
const FRAMES = Array.from({ length: 25 }, (_, n) => noise(128 * 64, n));

test('the CRCs give their check values', () => {
  expect(crc16(Buffer.from('123456789'))).toBe(0x29b1);
  expect(crc32(Buffer.from('123456789'))).toBe(0x0376e6e7);
});

describe.each([
  ['by default', CAPS, {}],
  ['with large buffers', CAPS, { alignment: 0 }],
  ['at a set rate', CAPS, { 'mux-rate': 20_000_001 }],
  ['with the PCR on the video PID', CAPS, { 'pcr-pid': 0x100 }],
  ['at one tiny frame a second', 'video/x-raw,format=UYVY,width=2,height=2,framerate=1/1', {}],
])('%s', (_, caps, settings) => {
  test('the rate is constant, and PCRs and tables are on time', () => {
    const sender = send(rdd37mux, caps, FRAMES, settings);
    const { rate } = sender.runner.stats;
    const packets = packetsOf(sender.bytes('src'));
    const longestGap = (wanted) =>
      (Math.max(...steps(packets.filter(wanted).map(({ index }) => index))) * 1504e3) / rate;

    expect(rate).toBe(settings['mux-rate'] ?? rate);
    expect(pcrError(sender.bytes('src'), rate)).toBeLessThan(50);
    expect(longestGap(({ pcr }) => pcr !== undefined)).toBeLessThan(40);
    expect(longestGap(({ pid }) => pid === 0)).toBeLessThan(100);
    expect(longestGap(({ pid }) => pid === 0x20)).toBeLessThan(100);
    expect(
      packets.filter(({ pcr }) => pcr !== undefined).every(({ control }) => control === 2),
    ).toBe(true);

    let sent = 0;
    for (const { time, data } of sender.buffers) {
      expect(time).toBeCloseTo((sent * 8e9) / rate, 0);
      sent += data.length;
    }
    for (const { packets: frame, pts } of pesOf(sender.bytes('src'), 0x100)) {
      expect((frame.at(-1).index * 1504) / rate).toBeLessThan(pts / 90e3);
    }
  });

  test('tshark finds no continuity or CRC error', () => {
    const path = file(
      'tshark-goes-by-the-ending.ts',
      send(rdd37mux, caps, FRAMES, settings).bytes('src'),
    );
    const count = (filter) => {
      const args = [
        '-r',
        path,
        '-o',
        'mpeg_sect.verify_crc:TRUE',
        '-Y',
        filter,
        '-T',
        'fields',
        '-e',
        'frame.number',
      ];
      const { status, stdout } = run('tshark', args);
      expect(status).toBe(0);
      return String(stdout).split('\n').length - 1;
    };
    expect(count('mpeg_pmt.stream.type == 0xea && mpeg_sect.crc.status == 1')).toBeGreaterThan(9);
    expect(count('mp2t.cc.drop || mp2t.analysis.skips || mpeg_sect.crc.status == 0')).toBe(0);
  });
});

test('buffers hold `alignment` packets', () => {
  for (const alignment of [1, 7, 32]) {
    const sizes = send(rdd37mux, CAPS, FRAMES, { alignment }).buffers.map(
      ({ data }) => data.length,
    );
    expect(new Set(sizes)).toEqual(new Set([alignment * 188]));
  }
});

test('too low a mux-rate is refused with the least that fits, which does', () => {
  const { rate } = send(rdd37mux, CAPS, FRAMES).runner.stats;
  expect(() => send(rdd37mux, CAPS, FRAMES, { 'mux-rate': rate - 1 })).toThrow(
    `at least ${rate} bit/s`,
  );
  expect(send(rdd37mux, CAPS, FRAMES, { 'mux-rate': rate }).ended).toBe(true);
});

test('two streams on one PID are refused', () => {
  expect(() => send(rdd37mux, CAPS, FRAMES, { 'video-pid': 0x20 })).toThrow(
    /0x0020 is set for both the PMT and RDD 37/,
  );
});

function sendAt(times) {
  const sender = collect(rdd37mux);
  sender.runner.setCaps('video', CAPS);
  for (const time of times) sender.runner.push('video', FRAMES[0], { time });
  sender.runner.end();
  return sender;
}

test('a gap in the video is filled with null packets, and a repeat every 600 ms', () => {
  const sender = sendAt([0, 40e6, 2000e6]);
  expect(pcrError(sender.bytes('src'), sender.runner.stats.rate)).toBeLessThan(50);
  expect(sender.runner.stats['frames-missing']).toBe(48);
  const times = receive(rdd37demux, sender.bytes('src'))
    .on('video')
    .map(({ time }) => Math.round(time / 1e6));
  expect(times).toEqual([0, 40, 640, 1240, 1840, 2000]);
});

test('a jump of an hour is a discontinuity, not an hour of null packets', () => {
  const stream = sendAt([0, 3600e9]).bytes('src');
  expect(stream.length).toBeLessThan(30_000);
  expect(
    packetsOf(stream).filter(({ pcr, bytes }) => pcr !== undefined && bytes[5] & 0x80),
  ).toHaveLength(1);
  expect(receive(rdd37demux, stream).on('video')[1].time).toBeLessThan(100e6);
});

test('after 400 days the PCR is still exact and the PTS still even', () => {
  const sender = sendAt(FRAMES.map((_, n) => 400 * 86400e9 + n * 40e6));
  expect(pcrError(sender.bytes('src'), sender.runner.stats.rate)).toBeLessThan(60);
  expect(new Set(steps(pesOf(sender.bytes('src'), 0x100).map(({ pts }) => pts)))).toEqual(
    new Set([3600]),
  );
});
