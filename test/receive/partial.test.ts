/** `concealment=partial` in front of `jxsdec`: damage costs the slices that it hit, and no more. */
import { describe, expect, test } from 'vitest';

import { builtInCodec } from '../../src/built-in-codec.js';
import { tr07depay, tr07pay } from '../../src/elements.js';
import { BufferFlag } from '../../src/host/processor.js';
import { Structure } from '../../src/host/structure.js';
import { AS_TS, jxsCaps, MAPPINGS, MOVING, MOVING_FIELDS, range } from '../support/content.js';
import { Link, MS } from '../support/link.js';
import { PID } from '../support/program.js';
import { collect, cut, random, receive, send } from '../support/runner.js';
import { join, packetsOf, pesOf } from '../support/ts.js';

const jxsdec = builtInCodec?.elements.find(({ name }) => name === 'jxsdec');
const FIELDS = ',interlace-mode=fields,field-order=top-field-first';
const ROW = 2 * 320;

/** The luma rows of each decoded frame, and both elements' statistics. */
function decode(stream, slices) {
  const receiver = receive(tr07depay, stream, { slices, concealment: 'partial' });
  const decoder = collect(jxsdec, {}, { filters: { src: 'video/x-raw,format=I422_10LE' } });
  const { pad, ...fields } = receiver.caps.find(({ pad }) => pad === 'video');
  decoder.runner.setCaps('sink', new Structure('image/x-jxsc', fields));
  for (const { data, ...info } of receiver.on(pad)) decoder.runner.push('sink', data, info);
  decoder.runner.end();
  return {
    frames: decoder.buffers.map(({ data, ...info }) => ({
      rows: cut(data.subarray(0, 192 * ROW), ROW),
      ...info,
    })),
    stats: { ...decoder.runner.stats, ...receiver.runner.stats },
  };
}

describe.skipIf(!jxsdec).each([
  ['progressive frames', MOVING, jxsCaps(), false],
  ['progressive slices', MOVING, jxsCaps(), true],
  ['interlaced frames', MOVING_FIELDS, jxsCaps('25/1', FIELDS), false],
  ['interlaced slices', MOVING_FIELDS, jxsCaps('25/1', FIELDS), true],
])('%s', (name, codestreams, caps, slices) => {
  /** `choose` picks the packets to lose, from those of each frame. */
  function losing(choose) {
    const stream = send(tr07pay, caps, codestreams, {}, AS_TS).bytes('src');
    const frames = pesOf(stream, PID.video).map(({ packets }) => packets.map(({ index }) => index));
    const lost = new Set(choose(frames));
    const good = decode(stream, slices).frames;
    const got = decode(join(packetsOf(stream).filter(({ index }) => !lost.has(index))), slices);

    expect(got.frames.map(({ time }) => Math.round(time / 1e3))).toEqual(
      good.map(({ time }) => Math.round(time / 1e3)),
    );
    const wrongRows = got.frames.map(
      ({ rows }, n) => rows.filter((row, y) => !row.equals(good[n].rows[y])).length,
    );
    return { ...got, wrongRows };
  }

  test('one lost packet costs one slice, and its frame is flagged and counted', () => {
    const { frames, stats, wrongRows } = losing((packets) => [packets[4][26]]);
    expect(stats).toMatchObject({ 'slices-concealed': 1, 'frames-damaged': 1, 'frames-lost': 0 });
    expect(frames.map(({ flags }) => Boolean(flags & BufferFlag.corrupted))).toEqual(
      range(10).map((n) => n === 4),
    );
    // The wavelet reaches a few rows into the slices on either side.
    expect(wrongRows[4]).toBeGreaterThan(0);
    expect(wrongRows[4]).toBeLessThan(32);
    expect(wrongRows.toSpliced(4, 1)).toEqual(Array(9).fill(0));
  });

  test('a frame that loses its headers keeps its other slices', () => {
    const { stats, wrongRows } = losing((packets) => packets[4].slice(0, 3));
    expect(stats).toMatchObject({ 'slices-concealed': 1, 'frames-damaged': 1 });
    expect(wrongRows[4]).toBeLessThan(32);
  });

  test('a hole across the edge of two frames costs a slice of each', () => {
    const { stats } = losing((packets) => [...packets[4].slice(-3), ...packets[5].slice(0, 3)]);
    expect(stats).toMatchObject({ 'slices-concealed': 2, 'frames-damaged': 2 });
  });

  test('frames that are lost whole are shown as the one before', () => {
    const { frames, stats } = losing((packets) => [...packets[4], ...packets[5]]);
    expect(frames[5].rows).toEqual(frames[3].rows);
    expect(stats['frames-damaged']).toBe(2);
  });

  test.each(range(3, 1))('random loss, seed %i, keeps every frame and most slices', (seed) => {
    const next = random(seed);
    let holes = 0;
    const { stats } = losing((packets) => {
      const lost = packets
        .slice(1, -1)
        .flat()
        .filter(() => next() < 0.02);
      holes = lost.length;
      return lost;
    });
    expect(stats['slices-concealed']).toBeGreaterThan(0);
    expect(stats['slices-concealed']).toBeLessThanOrEqual(1.3 * holes);
  });
});

test("a frame's slices have one time, even while the receiver's clock is being set", () => {
  const mapping = { ...MAPPINGS[1], frame: (n) => MOVING[n % 10] };
  const network = ({ pad, time }) => [[pad, Math.max(MS, 30 * MS - time / 10)]];
  const link = new Link(mapping, { receive: { slices: true }, network }).play(0, 20).finish();
  expect(link.stats.frames).toBe(20);
  expect(new Set(link.receiver.on('video').map(({ time }) => time)).size).toBe(20);
});

test('a frame in slices has one time code: that of its ancillary data', () => {
  const timecode = { name: 'timecode', hours: 1, minutes: 2, seconds: 3, frames: 4, flags: 1 };
  const rate = { numerator: 30000, denominator: 1001 };
  const { runner, bytes } = collect(tr07pay, {}, AS_TS);
  runner.setCaps('video', jxsCaps('30000/1001'));
  runner.push('video', MOVING[0], { metas: [{ ...timecode, ...rate, fieldCount: 0 }] });
  runner.end();
  const slices = receive(tr07depay, bytes('src'), { slices: true }).on('video');
  const metas = slices.flatMap((slice) => slice.metas);
  expect(metas.filter(({ name }) => name === 'timecode')).toMatchObject([timecode]);
});
