/** The examples run, and docs/library.md shows them as they are. */
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

import { run } from '../support/gst.js';

test.each([
  [
    'round-trip.ts',
    process.execPath,
    'dist/examples/round-trip.js',
    '50 frames of 1280x720p50 4:2:2 10-bit',
  ],
  [
    'round_trip.py',
    '/usr/bin/python3',
    'examples/round_trip.py',
    '50 frames of 1280x720p50 4:2:2 10-bit',
  ],
  [
    'without-gstreamer.ts',
    process.execPath,
    'dist/examples/without-gstreamer.js',
    'Conformant RDD 37',
  ],
])('%s', (source, command, program, says) => {
  expect(run(command, [program])).toMatchObject({ status: 0, text: expect.stringContaining(says) });
  expect(readFileSync('docs/library.md', 'utf8')).toContain(
    readFileSync(`examples/${source}`, 'utf8'),
  );
});
