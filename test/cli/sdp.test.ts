/** SDP files and addresses with options, between the command and FFmpeg. */
import { existsSync, readFileSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';

import { sdi, startOwn, startSdi } from '../support/cli.js';
import { scratch } from '../support/files.js';
import { launch, rawVideo, until, words } from '../support/gst.js';
import { freePort, listen } from '../support/udp.js';

const file = scratch(afterAll);
const SMALL = '--format 160x90p25';

async function sendWithSdp(name, flags) {
  const path = file(`${name}.sdp`);
  startSdi([...words(`send ${flags} ${SMALL}`), '--sdp', path]);
  await until(() => existsSync(path));
  return path;
}

const lastStats = ({ text }) => JSON.parse(text.match(/^\{.*\}$/gm).at(-1));

test.each([
  ['RTP', (port) => `${port}`],
  ['plain UDP', (port) => `udp://127.0.0.1:${port}`],
  ['FEC and two paths', (port, other) => `${port} --backup ${other} --fec 5x5`],
])('FFmpeg opens our description of %s, and hears the tone', async (name, flags) => {
  const path = await sendWithSdp(name, flags(await freePort(), await freePort()));
  const { text } = await startOwn('ffmpeg', [
    ...words('-hide_banner -nostdin -protocol_whitelist file,udp,rtp -analyzeduration 500000 -i'),
    path,
    ...words('-map 0:a:0 -t 0.5 -af volumedetect -f null -'),
  ]).ended;
  expect(text).toMatch(/Audio: s302m[^]*max_volume: -18\.0 dB/);
});

test('a receiver takes both paths and the FEC from a description saved on Windows', async () => {
  const written = await sendWithSdp(
    'ours',
    `${await freePort()} --backup ${await freePort()} --fec 5x5`,
  );
  const saved = file(
    'Saved.SDP',
    Buffer.from(`\ufeff${readFileSync(written, 'utf8')}\r\n`, 'utf16le'),
  );

  expect(
    sdi(`receive ${saved} --mapping rdd37 --output none --print`).text.match(/st2022src/g),
  ).toHaveLength(6);
  const stats = lastStats(
    await startSdi(`receive ${saved} --output none --json --duration 1`).ended,
  );
  for (const field of ['frames', 'sink-received', 'backup-received'])
    expect(stats[field]).toBeGreaterThan(10);
  expect((await startSdi(`analyze ${saved} --duration 1`).ended).text).toContain('RDD 37');
});

test("a receiver opens FFmpeg's description, and its stream", async () => {
  const [recording, path] = [file('bars.mpegts'), file('ffmpeg.sdp')];
  launch(
    `videotestsrc num-buffers=500 ! ${rawVideo('UYVY', 64, 36)} ! rdd37mux ! filesink location=${recording}`,
  );
  startOwn(
    'ffmpeg',
    words(
      `-nostdin -re -f mpegtsraw -compute_pcr 1 -i ${recording} -map 0 -c copy -f rtp -sdp_file ${path} rtp://127.0.0.1:${await freePort()}?pkt_size=1328`,
    ),
  );
  await until(() => existsSync(path) && readFileSync(path, 'utf8').includes('m='));

  const stats = lastStats(
    await startSdi(`receive ${path} --output none --json --duration 1 --timeout 10`).ended,
  );
  expect(stats.format).toContain('64x36p25');
  expect(stats.frames).toBeGreaterThan(10);
});

test('a description that cannot be used is refused by name', () => {
  for (const [path, cause] of [
    [file('absent.sdp'), /Cannot use .*absent.sdp.*ENOENT/],
    [file('huge.sdp', Buffer.alloc(1 << 20, 'v')), /larger than 64 KiB/],
    [file('empty.sdp', ''), /describes no stream/],
  ])
    expect(sdi(['receive', path, '--output', 'none'])).toMatchObject({
      status: 2,
      text: expect.stringMatching(cause),
    });
});

test('pkt_size and localaddr shape what is sent', async () => {
  const port = await freePort();
  const { socket, datagrams } = await listen(port);
  const senders = new Set();
  socket.on('message', (_, { address }) => senders.add(address));
  startSdi(`send udp://127.0.0.1:${port}?pkt_size=752&localaddr=127.0.0.7 --format 64x36p25`);
  await until(() => datagrams.length > 100);
  expect(new Set(datagrams.map(({ length }) => length))).toEqual(new Set([752]));
  expect(senders).toEqual(new Set(['127.0.0.7']));
  expect(sdi(`send rtp://127.0.0.1:${port}?pkt_size=752 --print`).text).toContain(
    'always holds seven packets',
  );
});
