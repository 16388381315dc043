/** Running under `ulimit -v`. */
import { expect, test } from 'vitest';

import { packagePath } from '../../src/package-root.js';
import { launch, rawVideo, run, words } from '../support/gst.js';
import { difference } from '../support/runner.js';

const SOURCE = `videotestsrc num-buffers=3 pattern=snow ! ${rawVideo('v210', 480, 270)}`;
const LAUNCH = `gst-launch-1.0 -q ${SOURCE} ! rdd37mux`;
const canFit = process.allowedNodeEnvironmentFlags.has('--disable-wasm-trap-handler');

const limited = (kilobytes, ...command) =>
  run('sh', ['-c', `ulimit -v ${kilobytes} && exec "$@"`, 'sh', ...command]);

test.skipIf(!canFit)('two elements carry a picture in 8 GB of address space', () => {
  const { status, stdout } = limited(8_000_000, ...words(`${LAUNCH} ! rdd37demux ! fdsink`));
  expect(status).toBe(0);
  expect(difference(stdout, launch(`${SOURCE} ! fdsink`))).toBe(-1);
});

test.skipIf(!canFit)('so does the command', () => {
  const command = [process.execPath, packagePath('dist', 'src', 'cli', 'main.js'), 'launch'];
  const { status, stdout } = limited(8_000_000, ...command, `${SOURCE} ! rdd37mux ! fdsink`);
  expect(status).toBe(0);
  expect(stdout.length).toBeGreaterThan(3 * 480 * 270 * 2.5);
});

test.each([
  ['the worker', 2_700_000, /limited to 2636 MiB, and it needs 4 GiB.*Lift `ulimit -v`/],
  ['the host', 2_000_000, /Cannot map 2 GiB of address space.*`ulimit -v`/],
])('too little for %s is an error that names the limit', (_, kilobytes, message) => {
  const { status, text } = limited(kilobytes, ...words(`${LAUNCH} ! fakesink`));
  expect(text).toMatch(message);
  expect(status).toBeGreaterThan(0);
});
