import { describe, test } from 'vitest';

import { bandAt, bytesAt, expectAgreement, LENGTHS } from './compare.js';

/** Runs a step that splits `from`. Its low half is a band's row, or goes on to the next level. */
function splitOnce(rows, width, lowIsBand, step) {
  const [lows, highs] = [(width + 1) >> 1, width >> 1];
  const low = lowIsBand ? rows.band(Math.ceil(lows / 4)) : rows.of(Int32Array, lows);
  const high = rows.band(Math.ceil(highs / 4));
  step(low, high);
  return [lowIsBand ? bandAt(low, lows) : bytesAt(low, 4 * lows), bandAt(high, highs)];
}

describe.each([8, 10, 12])('at %i bits', (depth) => {
  const most = 2 ** depth - 1;

  test('liftSamples agrees with its plain version', () => {
    expectAgreement(LENGTHS, (steps, rows, width) => {
      const lines = [0, 1, 2].map(() => rows.of(Int16Array, width, 0, most));
      const low = rows.of(Int16Array, width);
      const high = rows.of(Int16Array, width, -2 * most, 2 * most);
      steps.liftSamples(low, high, ...lines, width, depth);
      return [bytesAt(low, 2 * width), bytesAt(high, 2 * width)];
    });
  });

  test.each([
    ['splitLowSamples', 6 * most, false],
    ['splitHighSamples', 2 * most, true],
  ])('%s agrees with its plain version', (name, range, lowIsBand) => {
    expectAgreement(LENGTHS, (steps, rows, width) => {
      const from = rows.of(Int16Array, width, -range, range);
      return splitOnce(rows, width, lowIsBand, (low, high) =>
        steps[name](low, high, from, width, depth),
      );
    });
  });
});

const WORKING_RANGE = 2 ** 21 - 256;

test('lift agrees with its plain version', () => {
  expectAgreement(LENGTHS, (steps, rows, width) => {
    const [low, high, ...lines] = [0, 1, 2, 3, 4].map(() =>
      rows.of(Int32Array, width, -WORKING_RANGE, WORKING_RANGE),
    );
    steps.lift(low, high, ...lines, width);
    return [bytesAt(low, 4 * width), bytesAt(high, 4 * width)];
  });
});

test.each([
  ['split', false],
  ['splitLast', true],
])('%s agrees with its plain version', (name, lowIsBand) => {
  expectAgreement(LENGTHS, (steps, rows, width) => {
    const from = rows.of(Int32Array, width, -WORKING_RANGE, WORKING_RANGE);
    return splitOnce(rows, width, lowIsBand, (low, high) => steps[name](low, high, from, width));
  });
});
