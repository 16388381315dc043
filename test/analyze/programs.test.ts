/** The analyzer in a multiplex of several programs. */
import { afterAll, describe, expect, test } from 'vitest';

import { analyzeFile, renderText } from '../../src/index.js';
import { FRAMES, multiplexOf } from '../receive/multiplex.js';
import { sdi } from '../support/cli.js';
import { MAPPINGS } from '../support/content.js';
import { scratch } from '../support/files.js';
import { analyze, findingsOf } from '../support/program.js';

const file = scratch(afterAll);
const framesOf = ({ streams }) => streams.find(({ frames }) => frames)?.frames;

describe.each(MAPPINGS)('$name', (mapping) => {
  test.each([['0123'], ['3210'], ['1203'], ['0312']])(
    'is found with tables in order %s',
    (order) => {
      const stream = multiplexOf({ 1: 'H.264', 2: 'H.264', 3: mapping })([...order].map(Number));
      const report = analyze(stream);
      expect([report.program, framesOf(report)]).toEqual([3, FRAMES]);
      expect(findingsOf(report)).not.toHaveProperty('mapping');
      expect(findingsOf(report)).not.toHaveProperty('pid');
    },
  );

  test('is chosen by its number, and the others are named', async () => {
    const path = file('two', multiplexOf({ 2: mapping, 3: mapping })([0, 2, 3]));
    const report = await analyzeFile(path, { program: 3 });
    expect([report.program, framesOf(report)]).toEqual([3, FRAMES]);
    expect(report.streams.find(({ frames }) => frames).pid).toBe(0x300);
    expect(findingsOf(report)).not.toHaveProperty('pcr-discontinuity');
    expect(renderText(report)).toMatch(
      /Other programs: 2 \(.* video\).*ST 302 audio of program 2/s,
    );
  });
});

test('a multiplex without our program says what it holds', () => {
  const { checks } = analyze(multiplexOf({ 1: 'H.264', 2: 'H.264' })([2, 0, 1]));
  expect(checks.find(({ id }) => id === 'mapping').detail).toMatch(/It holds H.264/);
});

test('a program that is not there is refused, with those that are', () => {
  const path = file('many', multiplexOf({ 1: 'H.264', 2: MAPPINGS[0] })([0, 1, 2]));
  expect(sdi(['analyze', path, '--program', '0x10'])).toMatchObject({
    status: 2,
    text: expect.stringMatching(/no program 16\. It has 1 \(H.264.*2 \(/),
  });
});
