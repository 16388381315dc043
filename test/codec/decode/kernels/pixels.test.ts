/** From values to rows of raw video: the kernels against the plain version. */
import { describe, expect, test } from 'vitest';

import { decodeKernels } from '../../../../src/codec/decode/bindings.js';
import { biasFor, multiplex, packV210, toSample, undoRct } from '../../../../src/codec/decode/plain-pixels.js';
import { view } from '../../../../src/memory/heap.js';
import { random } from '../../../support/runner.js';
import { bytesOf } from '../../encode/support.js';
import { freshScratch, LENGTHS, valuesAt } from './support.js';

const kernels = decodeKernels();

/** A fifth of the values are out of range, and some far out. */
function randomLines(scratch, widths) {
  const next = random(widths[0]);
  const value = () => (next() - 0.5) * (next() < 0.05 ? 2 ** 28 : 1.2 * 2 ** 20);
  return widths.map((width) => {
    const address = scratch.takeLine(width);
    valuesAt(address, width).set(Array.from({ length: width }, value));
    return address;
  });
}

/** `write` must give what `plainly` makes of the samples, and not a byte more. */
function expectRows(depth, widthsOf, write, plainly) {
  for (const length of LENGTHS.slice(0, 50)) {
    const scratch = freshScratch();
    const widths = widthsOf(length);
    const lines = randomLines(scratch, widths);
    const samples = lines.map((line, n) =>
      Array.from(valuesAt(line, widths[n]), (value) => toSample(value - biasFor(depth), depth)),
    );
    const expected = bytesOf([plainly(...samples)]);
    const to = scratch.take(expected.length);
    const row = Buffer.from(view(to, expected.length + 64).fill(0xee).buffer, to, expected.length + 64);
    write(to, expected.length, ...lines);
    expect(row.toString('hex'), `${widths[0]} wide`).toBe(expected.toString('hex') + 'ee'.repeat(64));
  }
}

const inBits = (bits, depth) => (sample) => Math.floor(sample * 2 ** (bits - depth));

test('bytes', () => {
  expectRows(8, (n) => [4 * n], kernels.writeBytes, (y) => Uint8Array.from(y));
});

describe.each([8, 10, 12])('from %i bits', (depth) => {
  test.each([depth, 16])('words of %i bits', (bits) => {
    expectRows(
      depth,
      (n) => [2 * n],
      (to, size, line) => kernels.writeWords(to, size, line, depth, 2 ** (bits - depth)),
      (y) => Uint16Array.from(y, inBits(bits, depth)),
    );
  });

  test('UYVY', () => {
    expectRows(
      depth,
      (n) => [2 * n, n, n],
      kernels.writeUyvy,
      (...lines) => Uint8Array.from(multiplex(...lines), inBits(8, depth)),
    );
  });

  test('v210', () => {
    expectRows(
      depth,
      (n) => [48 * n, 24 * n, 24 * n],
      (...addresses) => kernels.writeV210(...addresses, depth),
      (...lines) => packV210(multiplex(...lines).map(inBits(10, depth))),
    );
  });
});

test('RCT', () => {
  for (const width of LENGTHS) {
    const lines = randomLines(freshScratch(), Array(6).fill(width));
    const planes = lines.map((line) => valuesAt(line, width));
    kernels.undoRct(...lines, width);
    undoRct(...planes.slice(3));
    expect(bytesOf(planes.slice(0, 3)).equals(bytesOf(planes.slice(3))), `${width} wide`).toBe(true);
  }
});
