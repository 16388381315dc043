/** Whatever disturbs a source, what went in together comes out together. */
import { describe, expect, test } from 'vitest';

import { MAPPINGS, range } from '../support/content.js';
import { random } from '../support/runner.js';
import { disturb, MS, randomDisturbances, SAMPLE, source } from './disturbances.js';
import { carry, faultsIn } from './outcome.js';

/** `CASES=1000 npx vitest run send/timeline` is the long form. `SEED` is the first. */
const CASES = Number(process.env.CASES ?? 25);
const SEED = Number(process.env.SEED ?? 0);

const SETTLING = 2000 * MS;
const QUIET = 1000 * MS;

function scenario(seed) {
  const next = random(seed);
  const pick = (choices) => choices[Math.floor(next() * choices.length)];
  const rate = pick(['25/1', '30000/1001', '50/1', '60000/1001']);
  const period = (1e9 * rate.split('/')[1]) / rate.split('/')[0];

  // Bouts of disturbances, each followed by time to settle and a stretch that must be right.
  const disturbances = [];
  const quiet = [{ from: 0, to: 600 * MS }];
  for (let bouts = pick([1, 1, 2]); bouts > 0; bouts--) {
    const bout = randomDisturbances(next, quiet.at(-1).to + 400 * MS, pick([200, 1500]) * MS);
    const from = Math.max(...bout.map(({ at, length }) => at + length)) + SETTLING;
    disturbances.push(...bout);
    quiet.push({ from, to: from + QUIET });
  }
  const seconds = quiet.at(-1).to / 1e9 + 1;
  const samples = pick([undefined, undefined, 480, 1024]);
  return { next, rate, period, seconds, samples, disturbances, quiet, paced: next() < 0.5 };
}

/** Inside a quiet stretch nothing is lost or altered, and the timestamps say what goes together. */
function expectRight({ pictures, samples }, buffers, period, { from, to }) {
  const shiftOf = (pad) => {
    const { stamp, at } = buffers.find((buffer) => buffer.pad === pad && buffer.at >= from);
    return stamp - at;
  };
  const numbers = range(Math.floor((to - from) / period), Math.ceil(from / period));
  const shown = pictures.filter(({ number }) => number >= numbers[0] && number <= numbers.at(-1));
  expect(shown.map(({ number, exact }) => exact && number)).toEqual(numbers);
  expect(Math.abs(shown.at(-1).time - shown[0].time - (numbers.length - 1) * period)).toBeLessThan(
    2 * MS,
  );

  const soundShift = shiftOf('audio_0') - shiftOf('video');
  const errors = shown.map(({ number, sample }) => sample * SAMPLE + soundShift - number * period);
  expect(Math.max(...errors.map(Math.abs)) / MS, 'lip-sync error in ms').toBeLessThan(1);

  const heard = samples.slice(
    samples.lastIndexOf(shown[0].sample),
    samples.lastIndexOf(shown.at(-1).sample),
  );
  expect(
    heard.findIndex((sample, n) => sample !== heard[0] + n),
    'break in the sound',
  ).toBe(-1);

  // Data that has moved against the picture by itself may lie on the edge between two frames.
  const dataShift = (shiftOf('anc') - shiftOf('video')) / period + 0.25;
  if (Math.abs(dataShift - Math.round(dataShift)) < 0.1) return;
  expect(shown.map(({ data }) => data)).toEqual(numbers.map((n) => [n - Math.floor(dataShift)]));
}

describe.each(MAPPINGS)('$name', (mapping) => {
  describe.each(['stored', 'live'])('%s', (mode) => {
    const first = SEED + 1e6 * (2 * MAPPINGS.indexOf(mapping) + Number(mode === 'live'));
    test.each(range(CASES, first))('seed %i', (seed) => {
      const { next, rate, disturbances, quiet, paced, ...shape } = scenario(seed);
      const live = mode === 'live';
      const buffers = disturb(source(mapping, shape), disturbances, next);
      const outcome = carry(mapping, buffers, { rate, live, paced: paced || live });
      try {
        for (const stretch of quiet) expectRight(outcome, buffers, shape.period, stretch);
        expect(faultsIn(outcome.stream)).toEqual([]);
      } catch (error) {
        const inMs = (_, value) => (Math.abs(value) > 1e4 ? Math.round(value / 1e5) / 10 : value);
        error.message += `\n${JSON.stringify({ rate, paced, ...shape, disturbances }, inMs)}`;
        throw error;
      }
    });
  });
});
