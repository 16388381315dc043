/** How long the sender waits for its input, and what it does meanwhile. */
import { describe, expect, test } from 'vitest';

import { PTS_TICK } from '../../src/mpegts/packet.js';
import { AS_TS, audioCaps, audioNoise, MAPPINGS, MOVING, range } from '../support/content.js';
import { collect, cut, receive } from '../support/runner.js';
import { disturb, MS, source } from './disturbances.js';
import { carry, played } from './outcome.js';

const [RDD37, TR07] = MAPPINGS;
const PERIOD = 40 * MS;
const programme = (seconds = 4) => source(RDD37, { period: PERIOD, seconds });
const inSync = (count) => range(count).map((n) => [n, 1920 * n]);
const pairsOf = ({ pictures }) => pictures.map(({ number, sample }) => [number, sample]);

/** A sender to which upstream reports this latency, with the processor that is inside it. */
function senderBehind(upstreamLatency, settings, live) {
  let processor;
  const create = (host, all) =>
    (processor = RDD37.sender.create(Object.assign(host, { upstreamLatency }), all));
  const sender = collect({ ...RDD37.sender, create }, settings, { ...AS_TS, live });
  sender.runner.setCaps('video', RDD37.caps('25/1')).setCaps('audio_0', audioCaps(2));
  return Object.assign(sender, { processor });
}

describe('stored sound', () => {
  test.each([0, 1000])('that stalls for 900 ms at %i ms is waited for', (at) => {
    const stall = { kind: 'burst', pad: 'audio_0', at: at * MS, length: 900 * MS };
    const outcome = carry(RDD37, disturb(programme(), [stall]), { paced: true });
    expect(pairsOf(outcome)).toEqual(inSync(100));
    expect(outcome.warnings).toEqual([]);
  });

  test('that a demuxer gives only after two seconds of frames is reached', () => {
    const { runner, processor, bytes } = senderBehind(0, {}, false);
    const chunkOf = ({ at, pad }) => 2 * Math.floor(at / 2e9) + Number(pad !== 'video');
    const buffers = programme().filter(({ pad }) => pad !== 'anc');
    let waited = 0;
    for (const { pad, data, at } of buffers.sort((a, b) => chunkOf(a) - chunkOf(b))) {
      while (!processor.wants(pad) && waited < 1e10) runner.advanceTo((waited += MS));
      runner.push(pad, data, { time: at });
    }
    runner.end();
    expect(pairsOf(played(RDD37, bytes('src')))).toEqual(inSync(100));
    expect(waited).toBeLessThan(100 * MS);
  });
});

test('live sound that stops is counted for as long as silence stands in', () => {
  const buffers = programme().filter(({ pad, at }) => pad !== 'audio_0' || at < 1000 * MS);
  const { stats, warnings } = carry(RDD37, disturb(buffers, []), { live: true });
  expect(stats['audio-missing'] / 48_000).toBeCloseTo(2.9, 0);
  expect(warnings).toEqual([expect.stringContaining('No sound comes on audio_0')]);
});

test('a live source that drifts changes the pace of the wire, and no PTS or sample', () => {
  const drift = { kind: 'drift', at: 0, length: 8000 * MS, size: 7.2 * MS };
  const sender = senderBehind(0, {}, true);
  for (const { pad, data, stamp } of disturb(programme(8), [drift])) {
    sender.runner.advanceTo(stamp);
    if (pad !== 'anc') sender.runner.push(pad, data, { time: stamp });
  }
  sender.runner.end();

  const outcome = played(RDD37, sender.bytes('src'));
  expect(pairsOf(outcome)).toEqual(inSync(200));
  expect(Math.abs(outcome.pictures.at(-1).time - 199 * PERIOD)).toBeLessThan(PTS_TICK);
  const times = sender.on('src').map(({ time }) => time);
  const nominal = (times.length - 1) * sender.on('src')[0].duration;
  expect((times.at(-1) - nominal) / MS).toBeGreaterThan(6);
  expect(times.findIndex((time, n) => time <= times[n - 1])).toBe(-1);
});

describe('with low-latency, behind a source that reports a frame of latency', () => {
  function send(lateness, until = Infinity) {
    const sender = senderBehind(PERIOD, { 'low-latency': true, latency: 4 }, true);
    let now = 0;
    for (const { pad, data, at } of disturb(programme(until < Infinity ? 6 : 4), [])) {
      now = Math.max(now, 1e9 + at + (at < until ? lateness : 0));
      sender.runner.advanceTo(now);
      if (pad !== 'anc') sender.runner.push(pad, data, { time: 1e9 + at });
    }
    sender.runner.end();
    return sender;
  }

  test('frames that come at once leave at once', () => {
    const sender = send(0);
    expect(sender.on('src')[0].time + PERIOD).toBe(1e9);
    expect(sender.runner.stats.delay).toBeCloseTo(4, -1);
    expect(sender.warnings).toEqual([]);
  });

  test('frames that come much later are made room for', () => {
    const sender = send(2 * PERIOD);
    expect(sender.runner.stats).toMatchObject({ 'timeline-delays': 1, frames: 100 });
    expect(pairsOf(played(RDD37, sender.bytes('src'))).slice(50)).toEqual(inSync(100).slice(50));
  });

  test('the room is given back when they come in time again', () => {
    const sender = send(2 * PERIOD, 2000 * MS);
    const { stats } = sender.runner;
    expect(stats).toMatchObject({ 'timeline-delays': 1, 'timeline-advances': 2, frames: 148 });
    expect(stats.delay).toBeLessThan(10);
    expect(pairsOf(played(RDD37, sender.bytes('src'))).slice(-50)).toEqual(inSync(150).slice(-50));
  });
});

test('with low-latency, sound does not wait a frame for the last sample of another cadence', () => {
  const sender = collect(
    RDD37.sender,
    { 'low-latency': true, latency: 2 },
    { ...AS_TS, live: true },
  );
  const { runner } = sender;
  runner.setCaps('video', RDD37.caps('60000/1001')).setCaps('audio_0', audioCaps(2));
  const sound = audioNoise(2, 8008);
  const edge = (n) => 8 * Math.floor(800.8 * n + 0.01);
  for (const n of range(10)) {
    const time = (n * 1001e6) / 60;
    runner.advanceTo(time);
    runner.push('video', RDD37.frame(n), { time });
    runner.push('audio_0', sound.subarray(edge(n), edge(n + 1)), { time });
    runner.advanceTo(time + 16 * MS);
    const heard = receive(RDD37.receiver, sender.bytes('src')).bytes('audio_0');
    expect(heard.length).toBeGreaterThanOrEqual(edge(n + 1) - 8);
    expect(heard.equals(sound.subarray(0, heard.length))).toBe(true);
  }
  expect(sender.warnings).toEqual([]);
});

test('slices that pause for 10 ms leave no queue behind null packets', () => {
  const nullsWith = (pause) => {
    const { runner } = collect(TR07.sender, { latency: 0 }, { live: true });
    runner.setCaps('video', TR07.caps());
    for (const n of range(10)) {
      for (const [k, slice] of cut(MOVING[n], 2304).entries()) {
        runner.advanceTo(n * 20 * MS + k * 2 * MS + (n === 5 && k === 4 ? pause : 0));
        runner.push('video', slice, { time: n * 20 * MS });
      }
    }
    runner.end();
    return runner.stats['null-packets'];
  };
  expect(nullsWith(10 * MS)).toBe(nullsWith(0));
});
