/** Each kind of disturbance by itself: what comes out, what is counted, and what warns. */
import { describe, expect, test } from 'vitest';

import { CORRECTION_STATS } from '../../src/send/corrections.js';
import { AS_TS, audioCaps, MAPPINGS, range } from '../support/content.js';
import { Link } from '../support/link.js';
import { collect, random } from '../support/runner.js';
import { disturb, MS, picture, SAMPLE, source } from './disturbances.js';
import { carry, faultsIn, played } from './outcome.js';

const [RDD37] = MAPPINGS;
const PERIOD = 40 * MS;
const FRAMES = range(100);
const programme = (mapping = RDD37, more = {}) =>
  source(mapping, { period: PERIOD, seconds: 4, ...more });
const atOneSecond = (kind, more = {}) => [{ kind, at: 1000 * MS, ...more }];

const numbersOf = ({ pictures }) => pictures.map(({ number }) => number);
const correctionsOf = ({ stats }) =>
  Object.fromEntries(
    Object.entries(stats).filter(([name, count]) => name in CORRECTION_STATS && count > 0),
  );
const breaksIn = ({ samples }) =>
  samples.filter((sample, n) => sample !== (samples[n - 1] ?? -1) + 1).length;

function expectInSync(pictures, samples = 1920) {
  expect(pictures.map(({ sample, data }) => [sample, data])).toEqual(
    pictures.map(({ number }) => [number * samples, [number]]),
  );
}

function expectWhole(outcome) {
  expect(numbersOf(outcome)).toEqual(FRAMES);
  expect([outcome.samples.length, breaksIn(outcome)]).toEqual([100 * 1920, 0]);
  expectInSync(outcome.pictures);
}

describe.each([
  ['stored', false],
  ['live', true],
])('%s', (_, live) => {
  const send = (disturbances, more = {}) =>
    carry(RDD37, disturb(programme(RDD37, more), disturbances, random(1)), { live });

  test('a steady source is not corrected', () => {
    const outcome = send([]);
    expectWhole(outcome);
    expect([correctionsOf(outcome), outcome.warnings]).toEqual([{}, []]);
  });

  test.each([-3.6e6, -200, -15, 7])('a step of %i ms on all pads loses nothing', (size) => {
    const outcome = send(atOneSecond('step', { size: size * MS }));
    expectWhole(outcome);
    expect(correctionsOf(outcome)).toEqual({ 'timeline-steps': 1 });
    expect(outcome.warnings).toEqual([expect.stringContaining(`stepped ${Math.abs(size)} ms`)]);
  });

  test('small steps do not add up', () => {
    const steps = range(10).map((n) => ({ kind: 'step', at: (400 + 280 * n) * MS, size: 9 * MS }));
    expectWhole(send(steps));
  });

  test.each([
    ['video', 2000],
    ['video', 3.6e6],
    ['video', -500],
    ['audio_0', 2000],
    [undefined, 3.6e6],
  ])('a lone timestamp on %s that is %i ms out moves nothing', (pad, size) => {
    const outcome = send(atOneSecond('stray', { pad, size: size * MS }));
    expectWhole(outcome);
    expect(correctionsOf(outcome)).toEqual({ 'timestamps-stray': pad ? 1 : 2 });
  });

  test.each(['video', 'audio_0'])('nor does a wrong first timestamp on %s, for long', (pad) => {
    const { pictures } = send([{ kind: 'stray', pad, at: 0, size: 5000 * MS }]);
    expectInSync(pictures.filter(({ number }) => number >= (live ? 50 : 0)).slice(0, 40));
    expect(pictures.length).toBeGreaterThan(90);
  });

  test('a frame that comes twice is dropped', () => {
    const outcome = send(atOneSecond('duplicate', { pad: 'video' }));
    expectWhole(outcome);
    expect(correctionsOf(outcome)).toEqual({ 'frames-surplus': 1 });
    expect(outcome.warnings).toEqual([expect.stringContaining('surplus is dropped')]);
  });

  test('so are frames at twice the rate of the caps', () => {
    const extra = range(25, 10).map((n) => {
      const at = (n + 0.5) * PERIOD;
      return { pad: 'video', at, stamp: at, arrival: at, data: picture(RDD37, 1000) };
    });
    const buffers = [...programme(), ...extra].sort((a, b) => a.at - b.at);
    const outcome = carry(RDD37, buffers, { live });
    expectWhole(outcome);
    expect(correctionsOf(outcome)).toEqual({ 'frames-surplus': 25 });
  });

  test.each([24, 30])('video at %i Hz under 25 Hz caps leaves the sound whole', (rate) => {
    const video = source(RDD37, { period: 1e9 / rate, seconds: 4 }).filter(
      ({ pad }) => pad === 'video',
    );
    const buffers = [...programme().filter(({ pad }) => pad === 'audio_0'), ...video];
    const outcome = carry(
      RDD37,
      buffers.sort((a, b) => a.at - b.at),
      { live },
    );
    expect(breaksIn(outcome)).toBe(0);
    for (const { number, sample } of outcome.pictures.slice(0, -2))
      expect(Math.abs(sample * SAMPLE - (number * 1e9) / rate)).toBeLessThan(
        live ? 2 * PERIOD : PERIOD,
      );
  });

  test('when the signal returns, at another phase, its first frame has its sound', () => {
    const buffers = disturb(programme(), [
      ...atOneSecond('gap', { length: 400 * MS }),
      ...atOneSecond('step', { size: 17 * MS }),
      ...atOneSecond('stall', { length: 17 * MS }),
    ]);
    const outcome = carry(RDD37, buffers, { live });
    expect(numbersOf(outcome)).toEqual(FRAMES.toSpliced(25, 10));
    expectInSync(outcome.pictures);
  });

  test('when the picture alone returns at another phase, the sound follows', () => {
    const buffers = disturb(programme(), [
      ...atOneSecond('gap', { pad: 'video', length: 400 * MS }),
      ...atOneSecond('step', { pad: 'video', size: 17 * MS }),
    ]);
    const { pictures, stats } = carry(RDD37, buffers, { live });
    // Live frames cannot wait for the proof, so there it takes the sound longer.
    for (const { number, sample } of pictures.slice(live ? 75 : 25, -1))
      expect(sample).toBe(number * 1920 + 17 * 48);
    expect(stats['audio-gaps']).toBe(1);
  });

  test('audio that is not locked to the video slips by single samples, and warns', () => {
    const drift = { kind: 'drift', pad: 'audio_0', at: 0, length: 12_000 * MS, size: 6 * MS };
    const outcome = send([drift], { seconds: 12 });
    for (const { number, sample } of outcome.pictures)
      expect(Math.abs(sample * SAMPLE * 1.0005 - number * PERIOD)).toBeLessThan(1.5 * MS);
    expect(Object.keys(correctionsOf(outcome))).toEqual(['audio-slipped']);
    expect(breaksIn(outcome)).toBe(outcome.stats['audio-slipped']);
    expect(outcome.warnings).toEqual([expect.stringContaining('not locked')]);
  });

  test('a source that drifts and jitters as a whole is not corrected', () => {
    const outcome = send([
      { kind: 'drift', at: 0, length: 4000 * MS, size: -3.6 * MS },
      { kind: 'jitter', at: 100 * MS, length: 4000 * MS, size: MS },
    ]);
    expectWhole(outcome);
    expect(correctionsOf(outcome)).toEqual({});
  });

  test.each(['video', 'audio_0', 'anc'])('%s that alone steps back an hour goes on', (pad) => {
    const outcome = send(atOneSecond('step', { pad, size: -3.6e6 * MS }));
    expect([numbersOf(outcome), breaksIn(outcome)]).toEqual([FRAMES, 0]);
    expect(outcome.pictures.flatMap(({ data }) => data)).toEqual(FRAMES);
    expect(outcome.warnings).toEqual([expect.stringMatching(/too far|no frame's/)]);
  });
});

test.each([
  ['all pads', undefined, 500],
  ['all pads', undefined, 3000],
  ['the video', 'video', 500],
  ['the audio', 'audio_0', 500],
])('when live input on %s stalls and goes on late, picture and sound return', (_, pad, length) => {
  const buffers = disturb(
    programme(RDD37, { seconds: 6 }),
    atOneSecond('stall', { pad, length: length * MS }),
  );
  const outcome = carry(RDD37, buffers, { live: true });
  const later = outcome.pictures.filter(({ number }) => number >= 65 && number < 130);
  expect(later).toHaveLength(65);
  expectInSync(later);
  expect(outcome.stats['timeline-delays']).toBe(1);
  expect(outcome.warnings).toContainEqual(expect.stringContaining('Raise `latency`'));
  expect(faultsIn(outcome.stream)).toEqual([]);
});

describe.each(MAPPINGS)('$name', (mapping) => {
  test.each([
    ['at once', (time) => 600 * MS - time],
    ['at twice the rate', (time) => (600 * MS - time) / 2],
    ['slowly', (time) => (1500 * MS - time) / 20],
  ])('a live receiver whose backlog comes %s feeds a sender whole and in sync', (_, delay) => {
    const relay = collect(mapping.sender, { alignment: 0 }, { ...AS_TS, live: true });
    relay.runner.setCaps('video', mapping.caps()).setCaps('audio_0', audioCaps(2));
    const link = new Link(mapping, {
      send: { 'mux-rate': 10e6 },
      network: ({ pad, time }) => [[pad, Math.max(MS, delay(time))]],
      record: false,
      options: {
        onBuffer: (pad, data, info) => {
          relay.runner.advanceTo(link.now);
          relay.runner.push(pad, Buffer.from(data), info);
        },
      },
    });
    link.sender.runner.setCaps('video', mapping.caps()).setCaps('audio_0', audioCaps(2));
    for (const { pad, data, at } of disturb(source(mapping, { period: 20 * MS, seconds: 4 }), [])) {
      while (link.now < at) link.runTo(link.now + 2 * MS);
      if (pad !== 'anc') link.push(pad, data);
    }
    while (link.now < 4100 * MS) link.runTo(link.now + 2 * MS);
    link.finish();
    relay.runner.end();

    const outcome = played(mapping, relay.bytes('src'));
    expect(outcome.pictures.map(({ number, sample }) => [number, sample])).toEqual(
      range(200).map((n) => [n, 960 * n]),
    );
    expect(breaksIn(outcome)).toBe(0);
  });

  test.each([false, true])('changes of rate and size pass the analyzer (live: %s)', (live) => {
    const sender = collect(mapping.sender, {}, { ...AS_TS, live });
    sender.runner.setCaps('audio_0', audioCaps(2));
    let start = 0;
    const formats = [
      ['60000/1001', 256],
      ['50/1', 4096],
      ['25/1', 4096],
      ['25/1', 512],
      ['50/1', 256],
    ];
    for (const [rate, size] of formats) {
      const period = (1e9 * rate.split('/')[1]) / rate.split('/')[0];
      sender.runner.setCaps('video', mapping.caps(rate, size));
      const buffers = disturb(source(mapping, { period, seconds: (30 * period) / 1e9 }), []);
      for (const { pad, data, at } of buffers) {
        sender.runner.advanceTo(start + at);
        sender.runner.push(pad, pad === 'video' ? mapping.frame(1, size) : data, {
          time: start + at,
        });
      }
      start += 30 * period;
    }
    sender.runner.end();
    expect(faultsIn(sender.bytes('src'))).toEqual([]);
    expect(sender.runner.stats.frames).toBe(150);
    expect(correctionsOf(sender.runner)).toEqual({});
  });
});
