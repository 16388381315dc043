/** `sdi-ts receive` into a movie, with real senders and a real end. */
import { existsSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';

import { startSdi } from '../support/cli.js';
import { scratch } from '../support/files.js';
import { run, until } from '../support/gst.js';
import { freePort } from '../support/udp.js';
import { probe, readMovie } from './support.js';

const file = scratch(afterAll);

function framesIn(path) {
  const args = ['-v', 'quiet', '-select_streams', 'v', '-show_entries', 'stream=nb_frames'];
  return existsSync(path) ? Number(run('ffprobe', [...args, '-of', 'csv=p=0', path]).text) : 0;
}

test('a movie survives sound that never comes, a new format, and SIGKILL', async () => {
  const [port, first, second] = [await freePort(), file('take.mov'), file('take-2.mov')];
  const receiver = startSdi(`receive ${port} --mapping rdd37 --output ${first}`);
  const mute = startSdi(`send ${port} --format 96x32p25 --channels 0`);
  await until(() => framesIn(first) >= 10);
  await mute.stop();
  startSdi(`send ${port} --format 192x64p25 --channels 8`);
  await until(() => framesIn(second) >= 10);
  await receiver.stop('SIGKILL');

  expect(readMovie(first, ['video']).video.length / (256 * 32)).toBeGreaterThanOrEqual(10);
  expect(readMovie(second).video.length / (512 * 64)).toBeGreaterThanOrEqual(10);
  expect(probe(second, 'stream').streams).toMatchObject([{ width: 192 }, { channels: 8 }]);
});
