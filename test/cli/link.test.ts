/** `sdi-ts send` to `sdi-ts receive`, on loopback. */
import { readFileSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';

import { rdd37demux, tr07depay } from '../../src/elements.js';
import { analyzeFile } from '../../src/index.js';
import { storedBars } from '../../src/tr07/bars.js';
import { sdi, startOwn, startSdi } from '../support/cli.js';
import { MOVING } from '../support/content.js';
import { scratch } from '../support/files.js';
import { hasElement, launch, run, until } from '../support/gst.js';
import { program } from '../support/program.js';
import { receive } from '../support/runner.js';
import { freePort } from '../support/udp.js';

const file = scratch(afterAll);
const SMALL = '--format 160x90p25';

async function expectBarsAndTone(path, mapping, channels = 2) {
  const report = await analyzeFile(path);
  expect(report.checks.filter(({ status }) => status === 'fault')).toEqual([]);
  expect(report.mapping).toBe(mapping);
  expect(report.streams.find(({ frames }) => frames).frames).toBeGreaterThan(10);
  expect(report.streams.flatMap((stream) => stream.channels ?? []).map(({ peak }) => peak)).toEqual(
    Array(channels).fill(-18),
  );
}

test.each([
  ['RDD 37', 'rtp', `${SMALL} --channels 16`, 16],
  ['RDD 37', 'udp', SMALL, 2],
  ['TR-07', 'rtp', '--mapping tr07', 2],
])('%s over %s is found, and recorded with its sound', async (mapping, scheme, flags, channels) => {
  const [address, path] = [
    `${scheme}://127.0.0.1:${await freePort()}`,
    file(`${mapping} ${scheme}.mpegts`),
  ];
  const sender = startSdi(`send ${address} ${flags}`);
  const receiver = await startSdi(['receive', address, '--output', path, '--duration', '1']).ended;
  expect(receiver).toMatchObject({
    status: 0,
    text: expect.stringContaining(`Receiving ${mapping}`),
  });
  expect(await sender.stop()).toMatchObject({
    status: 0,
    text: expect.stringMatching(/bit\/s {2}\d+ frames/),
  });
  await expectBarsAndTone(path, mapping, channels);
  if (mapping === 'TR-07')
    expect(
      receive(tr07depay, readFileSync(path)).on('video')[3].data.equals(storedBars('720p')),
    ).toBe(true);
});

test.each([
  ['caller', '', '?mode=listener'],
  ['listener', '?mode=listener', ''],
])('SRT carries it, with the sender as %s', async (role, sending, receiving) => {
  const [address, path] = [`srt://127.0.0.1:${await freePort()}`, file(`${role}.mpegts`)];
  const receiver = startSdi(`receive ${address}${receiving} --output ${path} --duration 1`);
  const sender = startSdi(`send ${address}${sending} ${SMALL}`);
  expect(await receiver.ended).toMatchObject({ status: 0 });
  expect(await sender.stop()).toMatchObject({ status: 0 });
  await expectBarsAndTone(path, 'RDD 37');
});

test('an SRT receiver outlasts its sender', async () => {
  const address = `srt://127.0.0.1:${await freePort()}`;
  const receiver = startSdi(`receive ${address}?mode=listener --mapping rdd37 --output none`);
  const first = startSdi(`send ${address} ${SMALL}`);
  await receiver.says(/Signal found/);
  await first.stop();
  await receiver.says(/Signal lost/);
  startSdi(`send ${address} ${SMALL}`);
  await receiver.says(/Signal lost.*Signal found/s);
  expect(await receiver.stop()).toMatchObject({ status: 0 });
});

test('the second path and FEC carry it when the first path is dead', async () => {
  const [sent, heard, backup] = [await freePort(), await freePort(), await freePort()];
  startSdi(`send ${sent} --backup ${backup} --fec 5x5 ${SMALL}`);
  const { text } = await startSdi(
    `receive ${heard} --backup ${backup} --fec --output none --duration 1 --json`,
  ).ended;
  const stats = JSON.parse(text.match(/^\{.*/gm).at(-1));
  expect(stats).toMatchObject({
    healthy: true,
    'sink-received': 0,
    'frames-damaged': 0,
    strays: 0,
  });
  expect(stats.frames).toBeGreaterThan(10);
});

test.each(['SIGINT', 'SIGTERM'])('%s leaves a whole QuickTime file', async (signal) => {
  const [port, path] = [await freePort(), file(`${signal}.mov`)];
  startSdi(`send ${port} ${SMALL}`);
  const receiver = startSdi(`receive ${port} --output ${path}`);
  await receiver.says(/frames/);
  expect(await receiver.stop(signal)).toMatchObject({ status: 0 });
  const probe = run('ffprobe', [
    '-v',
    'error',
    '-count_frames',
    '-show_entries',
    'stream=codec_name,nb_read_frames',
    '-of',
    'csv=p=0',
    path,
  ]);
  expect(probe.text.trim().split('\n').sort()).toEqual([
    expect.stringMatching(/^pcm_s32le,\d+$/),
    expect.stringMatching(/^v210,\d\d+$/),
  ]);
});

test('metrics and health follow the link', async () => {
  const [port, http] = [await freePort(), await freePort()];
  const get = (route) => fetch(`http://127.0.0.1:${http}/${route}`).catch(() => ({}));
  const health = (status) => until(async () => (await get('health')).status === status);
  const receiver = startSdi(`receive ${port} --output none --metrics ${http}`);
  await health(503);
  expect(run('ss', ['-Hltn', `sport = :${http}`]).text).toContain(`127.0.0.1:${http}`);

  const sender = startSdi(`send ${port} ${SMALL}`);
  await health(200);
  expect(await (await get('metrics')).text()).toMatch(
    /# TYPE sdi_ts_received_total counter\nsdi_ts_received_total [1-9]/,
  );
  await sender.stop();
  await health(503);
  await receiver.says(/Signal lost/);
});

/** Sends a file to a receiver that is already listening. */
async function carry(flags, mapping, output) {
  const port = await freePort();
  const receiver = startSdi(`receive ${port} --mapping ${mapping} --output ${file(output)}`);
  await receiver.says(/Receiving/);
  expect(await startSdi(`send ${port} ${flags}`).ended).toMatchObject({ status: 0 });
  await receiver.says(/Signal lost/);
  expect(await receiver.stop()).toMatchObject({ status: 0 });
  return readFileSync(file(output));
}

test('a recording is replayed and recorded again with nothing changed', async () => {
  const original = program('rdd37', { frames: 25, channels: 10 });
  const copy = await carry(`--source ${file('original.mpegts', original)}`, 'rdd37', 'copy.mpegts');
  const [before, after] = [original, copy].map((stream) => receive(rdd37demux, stream));
  for (const pad of ['video', 'audio_0', 'audio_1', 'anc'])
    expect(after.bytes(pad).equals(before.bytes(pad)), pad).toBe(true);
});

test('a file of codestreams arrives as it was', async () => {
  const codestreams = Buffer.concat(MOVING);
  expect(
    (
      await carry(`--source ${file('in.jxs', codestreams)} --format 320x192p50`, 'tr07', 'out.jxs')
    ).equals(codestreams),
  ).toBe(true);
});

test('a movie is decoded and sent', async () => {
  const source =
    'videotestsrc num-buffers=10 pattern=ball ! video/x-raw,format=v210,width=192,height=108,framerate=25/1';
  launch(
    `${source} ! qtmux name=m ! filesink location=${file('in.mov')} audiotestsrc num-buffers=16 ! m.`,
  );
  expect(
    (await carry(`--source ${file('in.mov')}`, 'rdd37', 'out.raw')).equals(
      launch(`${source} ! fdsink`),
    ),
  ).toBe(true);
});

test.skipIf(!hasElement('svtjpegxsenc'))('--bpp encodes, and the receiver decodes', async () => {
  const frames = await carry(
    '--mapping tr07 --bpp 4 --format 384x192p25 --duration 1',
    'tr07',
    'decoded.raw',
  );
  expect(frames.length / (1024 * 192)).toSatisfy((count) => Number.isInteger(count) && count > 10);
});

test('the printed lines carry the link in a shell', async () => {
  const [port, path] = [await freePort(), file(`it's a "$(name)" !.mpegts`)];
  const shell = (args) => startOwn('sh', ['-c', `exec ${sdi([...args, '--print']).stdout}`]);
  const sender = shell(['send', String(port), '--format', '160x90p25']);
  const receiver = shell(['receive', String(port), '--mapping', 'rdd37', '--output', path]);
  await until(() => run('find', [file(''), '-name', 'it*', '-size', '+1000k']).text);
  for (const end of [receiver, sender]) expect(await end.stop()).toMatchObject({ status: 0 });
  await expectBarsAndTone(path, 'RDD 37');
});

test('analyze listens to an address', async () => {
  const port = await freePort();
  startSdi(`send ${port} ${SMALL}`);
  const { status, text } = await startSdi(`analyze rtp://127.0.0.1:${port} --duration 4 --json`)
    .ended;
  expect(JSON.parse(/^\{.*/m.exec(text)[0])).toMatchObject({
    conformant: true,
    mapping: 'RDD 37',
    network: { rtp: true, lost: 0 },
  });
  expect(status).toBe(0);
});
