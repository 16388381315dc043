/** The flags of `sdi-ts send` that wire a link up, as tshark sees the result. */
import { afterAll, expect, test } from 'vitest';

import { sendPipeline } from '../../src/index.js';
import { sdi, startSdi } from '../support/cli.js';
import { scratch } from '../support/files.js';
import { hasElement, run, until, words } from '../support/gst.js';
import { program } from '../support/program.js';
import { freePort, listen } from '../support/udp.js';

const file = scratch(afterAll);
const factories = (options) => sendPipeline(options).elements.map(({ factory }) => factory);

test.each(['rdd37', 'tr07'])(
  '%s takes its program number and PIDs, decimal or 0x',
  async (mapping) => {
    const port = await freePort();
    const { datagrams } = await listen(port);
    const source = file(`${mapping}.mpegts`, program(mapping, { frames: 2, channels: 10 }));
    const flags =
      '--program 77 --pmt-pid 0x50 --pcr-pid 81 --video-pid 0x1000 --audio-pid 4200 --anc-pid 0X1100';
    const sender = startSdi(`send udp://127.0.0.1:${port} --source ${source} ${flags}`);
    expect(await sender.ended).toMatchObject({ status: 0 });
    await until(() => datagrams.length > 10);
    const sent = file('sent.ts', Buffer.concat(datagrams));

    const fields = [
      'mpeg_pat.prog_num',
      'mpeg_pat.prog_map_pid',
      'mpeg_pmt.pcr_pid',
      'mpeg_pmt.stream.elementary_pid',
    ];
    const query = `-r ${sent} -T fields -e mp2t.af.pcr -e mp2t.pid -e ${fields.join(' -e ')}`;
    const rows = String(run('tshark', words(query)).stdout)
      .split('\n')
      .map((row) => row.split('\t'));
    const valuesIn = (some, column) => [
      ...new Set(some.flatMap((row) => row[column]?.match(/\w+/g) ?? []).map(Number)),
    ];
    expect(fields.map((_, n) => valuesIn(rows, n + 2))).toEqual([
      [77],
      [0x50],
      [81],
      [0x1000, 4200, 4201, 0x1100],
    ]);
    expect(
      valuesIn(
        rows.filter(([pcr]) => pcr),
        1,
      ),
    ).toEqual([81]);
    expect(valuesIn(rows, 1).sort((a, b) => a - b)).toEqual([
      0, 0x50, 81, 0x1000, 4200, 4201, 0x1100, 0x1fff,
    ]);
  },
);

test.each([
  ['--video-pid 0x1FFF', /0x1FFE|8190/],
  ['--program 0', /1 to 65535/],
  ['--video-pid 0x110', /PID/],
  ['--loop', /Only a file can loop/],
  ['--codec built-in', /Add --mapping tr07/],
  ['--mapping tr07 --codec best', /Say built-in, or svt/],
])('%s is refused with the reason', async (flags, reason) => {
  const { status, text } = sdi(`send ${await freePort()} --format 96x48p25 --duration 1 ${flags}`);
  expect(text).toMatch(reason);
  expect(status).toBeGreaterThan(0);
});

test('the default codec is SVT where it is installed, and only SVT needs a converter', () => {
  const card = { mapping: 'tr07', source: 'decklink', format: '1080i50' };
  expect(factories(card)).toContain(hasElement('svtjpegxsenc') ? 'svtjpegxsenc' : 'jxsenc');
  expect(factories({ ...card, codec: 'svt' })).toContain('videoconvert');
  expect(factories({ ...card, codec: 'built-in' })).not.toContain('videoconvert');
});

test('--low-latency gives the stream headroom, so that each frame leaves sooner', async () => {
  const statsWith = async (flag) => {
    const line = `send ${await freePort()} --source ident --format 96x48p25 --duration 0.5 --json ${flag}`;
    const { status, text } = await startSdi(line).ended;
    expect(status, text).toBe(0);
    return JSON.parse(text.match(/^\{.*/gm).at(-1));
  };
  const [usual, low] = await Promise.all([statsWith(''), statsWith('--low-latency')]);
  expect(low.rate / usual.rate).toBeCloseTo(1.1, 1);
});
