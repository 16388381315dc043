/** Finding our program in a multiplex of several. */
import { afterAll, describe, expect, test, vi } from 'vitest';

import { probeFile } from '../../src/cli/probe.js';
import { MAPPINGS, range } from '../support/content.js';
import { scratch } from '../support/files.js';
import { receive } from '../support/runner.js';
import { FRAMES, multiplexOf } from './multiplex.js';

const file = scratch(afterAll);
vi.spyOn(process.stderr, 'write').mockReturnValue(true);

const ordersOf = (items) =>
  items.length < 2
    ? [items]
    : items.flatMap((item, n) => ordersOf(items.toSpliced(n, 1)).map((rest) => [item, ...rest]));

describe.each(MAPPINGS)('$name', (mapping) => {
  const other = MAPPINGS.find((candidate) => candidate !== mapping);
  const framesOf = (program) => range(FRAMES, 100 * program).map((n) => mapping.frame(n));
  const videoOf = (out) => out.on('video').map(({ data }) => data);

  test('the element finds its program, in every order of the tables', () => {
    const multiplex = multiplexOf({ 1: 'H.264', 2: other, 3: mapping });
    for (const order of ordersOf([0, 1, 2, 3])) {
      const out = receive(mapping.receiver, multiplex(order));
      expect(Buffer.concat(videoOf(out)).equals(Buffer.concat(framesOf(3))), `${order}`).toBe(true);
      expect(out.runner.stats.program).toBe(3);
      expect(out.warnings).toEqual([]);
    }
  });

  test('so does the command, and it takes the same one of two as the element', () => {
    const multiplex = multiplexOf({ 1: 'H.264', 2: mapping, 3: mapping });
    for (const order of ordersOf([0, 1, 2, 3])) {
      const stream = multiplex(order);
      const out = receive(mapping.receiver, stream);
      expect(out.runner.stats.program, `${order}`).toBe(2);
      expect(out.warnings).toEqual([expect.stringMatching(/Programs 2, 3 all hold/)]);
      expect(probeFile(file('many.mpegts', stream)).number).toBe(2);
    }
  });

  test('program-number chooses', () => {
    const stream = multiplexOf({ 1: mapping, 2: mapping })([0, 1, 2]);
    const out = receive(mapping.receiver, stream, { 'program-number': 2 });
    expect(videoOf(out)).toEqual(framesOf(2));
    expect(out.warnings).toEqual([]);
    expect(probeFile(file('two.mpegts', stream), 2).number).toBe(2);
  });

  test('a program that is not there, or is not ours, is refused with what there is', () => {
    const stream = multiplexOf({ 1: 'H.264', 2: mapping })([0, 1, 2]);
    expect(() => receive(mapping.receiver, stream, { 'program-number': 7 })).toThrow(
      /no program 7\. It has 1 \(H\.264 video\), 2 \(/,
    );
    expect(() => receive(mapping.receiver, stream, { 'program-number': 1 })).toThrow(
      /in program 1\. It holds H\.264 video/,
    );
  });

  test('a program whose PMT never comes holds nothing up', () => {
    const stream = multiplexOf({ 1: 'H.264', 2: mapping })([0, 2]);
    expect(videoOf(receive(mapping.receiver, stream))).toEqual(framesOf(2));
    expect(probeFile(file('silent.mpegts', stream)).contents).toEqual({
      video: true,
      audioPids: 1,
      anc: false,
    });
  });
});
