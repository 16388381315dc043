import { expect, test } from 'vitest';

import { run } from '../support/gst.js';

test('a short seeded run of the fuzzer finds nothing', () => {
  const { status, text } = run('node', ['--expose-gc', 'dist/scripts/fuzz.js', '10000', '7']);
  expect(text).toMatch(/^10000 cases.*\n$/m);
  expect(status).toBe(0);
});
