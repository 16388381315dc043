/** `sdisync` against clocks that drift, and sources that jitter, stall and step. */
import { describe, expect, test } from 'vitest';

import { faultsOf, firstSampleOf, jumpsIn, MS, play } from './source.js';

const numbersOf = ({ shown }) => shown.map(({ number }) => number);
const messagesOf = ({ slots }, name) =>
  slots.flatMap(({ metas }) => metas.filter((meta) => meta.name === name));
const waitsOf = ({ shown, due, period }) =>
  shown.map(({ time, number }) => (time - due[number]) / period);
const syncErrorsOf = ({ period }, slots) =>
  slots.map(({ number, sample }) => Math.abs(sample - firstSampleOf(number, period)));

function expectNoBreak(run) {
  const steps = run.slots.slice(1).map(({ time }, n) => (time - run.slots[n].time) / run.period);
  expect(steps.filter((step) => Math.abs(step - 1) > 1e-3)).toEqual([]);
  const audio = run.on('audio_src');
  const holes = audio.slice(1).map(({ time }, n) => time - audio[n].time - audio[n].duration);
  expect(holes.filter((hole) => Math.abs(hole) > 1)).toEqual([]);
}

function expectEachMessageOnce(run) {
  const captions = messagesOf(run, 'caption').map(({ data }) => data[0]);
  expect(jumpsIn(captions)).toEqual([]);
  expect(captions.at(-1)).toBeGreaterThanOrEqual(run.shown.at(-1).number);
  expect(messagesOf(run, 'ancillary').map(({ data }) => data[0] & 255)).toEqual(
    captions.map((n) => n & 255),
  );
}

describe.each([
  ['25/1', 900, 40],
  ['25/1', -900, 40],
  ['30000/1001', -900, 40],
  ['60000/1001', 900, -2],
  ['50/1', -900, -2],
])('five minutes at %s and %i ppm, coming %i ms early', (rate, ppm, early) => {
  test('slip whole frames with their sound, as often as the drift asks', () => {
    const [numerator, denominator] = rate.split('/').map(Number);
    const frames = Math.round((300 * numerator) / denominator);
    const upstreamLatency = (early > 0 ? 50 : 2) * MS;
    const run = play({ rate, ppm, frames, jitter: 1.5 * MS, early: early * MS, upstreamLatency });
    expectNoBreak(run);

    const slips = jumpsIn(numbersOf(run));
    expect(new Set(slips)).toEqual(new Set([Math.sign(ppm)]));
    expect(Math.abs(slips.length - (frames * Math.abs(ppm)) / 1e6)).toBeLessThan(1.3);
    expect(faultsOf(run)).toEqual({
      [ppm > 0 ? 'frames-dropped' : 'frames-repeated']: slips.length,
    });

    const cuts = jumpsIn(run.samples.subarray(run.samples.findIndex(Boolean)));
    expect(cuts).toHaveLength(slips.length);
    for (const cut of cuts)
      expect(Math.abs(cut - (Math.sign(ppm) * run.period * 48) / MS)).toBeLessThan(1);
    expect(Math.max(...syncErrorsOf(run, run.shown))).toBeLessThanOrEqual(denominator > 1 ? 1 : 0);

    expectEachMessageOnce(run);
    expect(run.shown.filter(({ number, metas }) => metas.at(-1).afd !== number % 16)).toEqual([]);
    if (early > 0) expect(Math.max(...waitsOf(run))).toBeLessThan(1.04);
  });
});

test.for([0, 5, 10, 15, 20, 25, 30, 35])('jitter causes no slip at a phase of %i ms', (phase) => {
  const run = play({ frames: 1000, start: (500 + phase) * MS, jitter: 8 * MS });
  expect(jumpsIn(numbersOf(run))).toEqual([]);
  expect(jumpsIn(run.samples.subarray(run.samples.findIndex(Boolean)))).toEqual([]);
  expect(faultsOf(run)).toEqual({});
});

test('gives black and silence from the first moment, and again when the stream is lost', () => {
  const run = play({ frames: 20, after: 1000 * MS });
  expectNoBreak(run);
  expect(run.on('audio_src')[0].time).toBe(0);
  expect(run.slots[0].time).toBeLessThanOrEqual(120 * MS);
  expect(run.slots[0]).toMatchObject({ number: undefined, sample: 0, metas: [] });

  const held = run.shown.filter(({ number }) => number === 19).slice(1);
  expect(held.map(({ sample }) => sample)).toEqual([0, 0, 0, 0, 0, 0]);
  expect(run.slots.at(-1)).toMatchObject({ number: undefined, sample: 0, metas: [] });
  expect(run.stats.signal).toBe(0);
  expectEachMessageOnce(run);
});

test('takes a stream up again after a loss', () => {
  const run = play({ frames: 200, sent: (n) => (n >= 50 && n < 120 ? 'nothing' : 'both') });
  expectNoBreak(run);
  const later = run.shown.filter(({ number }) => number >= 120);
  expect(later[0].number).toBeLessThan(125);
  expect(jumpsIn(later.map(({ number }) => number))).toEqual([]);
  expect(Math.max(...syncErrorsOf(run, later))).toBe(0);
  expect(run.stats.signal).toBe(1);
});

test('a lost frame holds the picture, and leaves the sound whole', () => {
  const run = play({ sent: (n) => (n === 50 ? 'audio' : 'both') });
  expect(jumpsIn(numbersOf(run))).toEqual([-1, 1]);
  expect(jumpsIn(run.samples.subarray(run.samples.findIndex(Boolean)))).toEqual([]);
  expect(faultsOf(run)).toEqual({ 'frames-missing': 1 });
});

test('lost sound leaves the picture whole, and is counted', () => {
  const run = play({ sent: (n) => (n === 50 ? 'video' : 'both') });
  expect(jumpsIn(numbersOf(run))).toEqual([]);
  expect(run.shown.filter(({ sample }) => sample === 0)).toMatchObject([{ number: 50 }]);
  expect(faultsOf(run)).toEqual({ 'audio-silence': 1920 });
});

test('a stream with no sound, or no picture, is given with silence or black', () => {
  const mute = play({ sent: () => 'video' });
  expect(jumpsIn(numbersOf(mute))).toEqual([]);
  expect(mute.samples.some(Boolean)).toBe(false);
  expect(faultsOf(mute)).toEqual({});

  const blind = play({ sent: () => 'audio' });
  const heard = blind.samples.subarray(blind.samples.findIndex(Boolean));
  expect(blind.shown).toEqual([]);
  expect(heard.length).toBeGreaterThan(3 * 48_000);
  expect(jumpsIn(heard)).toEqual([]);
  for (const run of [mute, blind]) expectNoBreak(run);
});

test.for([
  ['a stall', { delay: (n) => (n === 50 ? 220 * MS : 0) }],
  ['a step back', { early: 300 * MS, stamp: (n) => (n >= 50 ? -200 * MS : 0) }],
  ['a small step back', { stamp: (n) => (n >= 50 ? -25 * MS : 0) }],
  ['a step ahead', { stamp: (n) => (n >= 50 ? 130 * MS : 0) }],
  ['one timestamp an hour ahead', { stamp: (n) => (n === 50 ? 3.6e12 : 0) }],
  ['one timestamp a second behind', { stamp: (n) => (n === 50 ? -1000 * MS : 0) }],
])('after %s, delay and lip-sync return, and no message is lost', ([, disturbance]) => {
  const run = play({ frames: 300, start: 1500 * MS, ...disturbance });
  expectNoBreak(run);
  const settled = { ...run, shown: run.shown.slice(-50) };
  expect(jumpsIn(numbersOf(settled))).toEqual([]);
  expect(Math.max(...waitsOf(settled))).toBeLessThan(1);
  expect(Math.max(...syncErrorsOf(run, settled.shown))).toBe(0);
  expectEachMessageOnce(run);
});

test('input that is always later than upstream says is still given whole', () => {
  const run = play({ frames: 300, early: -400 * MS, jitter: 4 * MS });
  expect(run.shown.length).toBeGreaterThan(280);
  expect(jumpsIn(numbersOf(run))).toEqual([]);
  expect(Math.max(...syncErrorsOf(run, run.shown))).toBe(0);
});

test('a last frame that is stamped an hour ahead does not hold up the end', () => {
  const run = play({ frames: 20, stamp: (n) => (n === 19 ? 3.6e12 : 0) });
  run.runner.end();
  expect(run.on('audio_src').at(-1).time).toBeLessThan(2000 * MS);
});

test('a backlog at the start is not shown', () => {
  const run = play({ delay: (n) => Math.max(0, 400 - 25 * n) * MS });
  expect(jumpsIn(numbersOf(run))).toEqual([]);
  expect(faultsOf(run)).toEqual({});
});
