/** Runs the plain and the vector version of a step on the same random rows, and compares them. */
import { expect } from 'vitest';

import { plainSteps } from '../../../../src/codec/encode/plain/index.js';
import { COEFFICIENTS, fastSteps } from '../../../../src/codec/encode/steps.js';
import { Workspace } from '../../../../src/codec/encode/workspace.js';
import { Block, heap, memory, view } from '../../../../src/memory/heap.js';
import { random } from '../../../support/runner.js';

/** Every length up to a few turns of the widest loop, and those of real pictures. */
export const LENGTHS = [...Array.from({ length: 140 }, (_, n) => n + 2), 360, 960, 1920, 2048];

const room = Block.allocate(1 << 18);

/** Rows for one trial. They have the margins that the encoder gives them, and no more. */
class Rows {
  constructor(seed) {
    room.bytes.fill(0);
    this.next = random(seed);
    this.workspace = new Workspace(room.address);
  }

  /** From `least` to `most`, with the extremes now and then. */
  number(least, most) {
    const value = Math.round(least + (1.1 * this.next() - 0.05) * (most - least));
    return Math.min(Math.max(value, least), most);
  }

  /** A row of random values, with junk in the margins before and after it. */
  of(Type, count, least = 0, most = 0) {
    const size = count * Type.BYTES_PER_ELEMENT;
    this.workspace.take(0);
    const row = this.workspace.take(size);
    heap.fill(0x5a, row - 64, row + size + 64);
    new Type(memory.buffer, row, count).set(
      Array.from({ length: count }, () => this.number(least, most)),
    );
    return row;
  }

  cleared(size) {
    this.workspace.take(0);
    return this.workspace.take(size);
  }

  /** A band's row whose groups have up to `planes` bit planes, with runs of zeros. */
  band(groups, planes = 0) {
    const row = this.cleared(COEFFICIENTS + 8 * padded(groups));
    for (let group = 0, most = 0; group < groups; group++) {
      if (this.next() < 0.15) most = this.next() < 0.3 ? 0 : 2 ** this.number(0, planes) - 1;
      const values = [0, 1, 2, 3].map(() => this.number(-most, most));
      new Int16Array(memory.buffer, row + COEFFICIENTS + 8 * group, 4).set(values);
      heap[row + group] = 32 - Math.clz32(Math.max(...values.map(Math.abs)));
    }
    return row;
  }
}

const padded = (groups) => 16 * Math.ceil(groups / 16);

export const bytesAt = (address, size) => Buffer.from(view(address, size)).toString('hex');

/** A band's counts and coefficients, with the zeros that must follow them. */
export function bandAt(row, width) {
  const groups = padded(Math.ceil(width / 4));
  return [bytesAt(row, groups), bytesAt(row + COEFFICIENTS, 8 * groups)];
}

/** `trial` makes its rows, runs a step, and returns all that the step is meant to have changed. */
export function expectAgreement(lengths, trial) {
  for (const length of lengths) {
    const [plain, fast] = [plainSteps, fastSteps()].map((steps) =>
      trial(steps, new Rows(length), length),
    );
    expect(fast, `for a length of ${length}`).toEqual(plain);
  }
}
