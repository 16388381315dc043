import { test } from 'vitest';

import { bytesAt, expectAgreement, LENGTHS } from './compare.js';

test.each(['unpackV210', 'unpackUyvy'])('%s agrees with its plain version', (name) => {
  expectAgreement(LENGTHS, (steps, rows, pairs) => {
    const from = rows.of(Uint8Array, 6 * pairs + 4, 0, 255);
    const widths = [2 * pairs, pairs, pairs];
    const components = widths.map((width) => rows.of(Int16Array, width));
    steps[name](from, 2 * pairs, ...components);
    return components.map((row, n) => bytesAt(row, 2 * widths[n]));
  });
});

test.each([
  ['unpackThrees', []],
  ['unpackBytes', []],
  ['unpackWords', [0, 10]],
  ['unpackWords', [0, 12]],
  ['unpackWords', [6, 10]],
])('%s %j agrees with its plain version', (name, more) => {
  expectAgreement(LENGTHS, (steps, rows, width) => {
    const from = rows.of(Uint16Array, width + 2, 0, more[0] === 0 ? 5000 : 0xffff);
    const to = rows.of(Int16Array, width);
    steps[name](from, width, to, ...more);
    return bytesAt(to, 2 * width);
  });
});
