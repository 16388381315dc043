/** The commands that need no link, and what a new user does wrong. */
import { existsSync, readFileSync } from 'node:fs';
import { afterAll, describe, expect, test } from 'vitest';

import { pluginPath } from '../../src/package-root.js';
import { sdi, startSdi } from '../support/cli.js';
import { scratch, vectorPath } from '../support/files.js';
import { run } from '../support/gst.js';
import { program } from '../support/program.js';
import { freePort, listen } from '../support/udp.js';

const file = scratch(afterAll);

/** Hides a codec that is on the path. The registry is one of its own, so that no other is rewritten. */
const BARE = {
  env: {
    GST_PLUGIN_PATH: '',
    GST_REGISTRY: file('registry.bin'),
    DISPLAY: '',
    WAYLAND_DISPLAY: '',
  },
};
const lacksCodec = run('gst-inspect-1.0', ['svtjpegxsenc'], BARE).status !== 0;

function expectOneMessage({ status, text }, wanted, message) {
  const lines = text
    .trim()
    .split('\n')
    .filter((line) => !/^(Receiving|Signal found|Warning: The (receive|send) buffer)/.test(line));
  expect({ status, lines }).toEqual({ status: wanted, lines: [expect.stringMatching(message)] });
}

describe('one clear message', () => {
  const [empty, letter] = [file('empty', ''), file('letter.txt', 'Dear colleague,\n'.repeat(999))];

  test.each([
    [`analyze ${letter}`, /no MPEG-2 transport stream/],
    [`analyze ${empty}`, /It is empty/],
    [`analyze ${file('absent')}`, /no such file/],
    [`send --source ${letter}`, /finds no video/],
    [`send --source ${empty}`, /It is empty/],
    ['send --source decklink:15', /DeckLink device 15 cannot be opened.*driver/],
    ['receive --output decklink:15', /DeckLink device 15 cannot be opened/],
    ['receive', /no display.*--output none/],
    [`receive --output ${file('kept.mpegts', 'kept')}`, /exists.*--overwrite/],
    ['receive --output film.avi', /unknown.*\.mov/],
    ['send --format 1080', /ambiguous: say 1080p50 or 1080i50/],
    ['send http://127.0.0.1:5004', /not RTP, UDP or SRT/],
    ['send --fec 30x30', /FEC/],
    ['send --bpp 3', /Add --mapping tr07/],
    ['send --channels many', /Give a number from 0 to 32/],
    ['launch nosuchsrc ! fakesink', /no element "nosuchsrc"/],
  ])('%s', (line, message) => {
    expectOneMessage(sdi(line, BARE), 2, message);
  });

  test.skipIf(!lacksCodec).each(['send', `receive --output ${file('a.mov')}`])(
    '%s with a codec that is missing',
    (line) => {
      expectOneMessage(
        sdi(`${line} --mapping tr07 --codec svt`, BARE),
        2,
        /SVT-JPEG-XS is not installed.*--codec built-in.*docs\/jpeg-xs.md/,
      );
    },
  );

  test('a port in use', async () => {
    const port = await freePort();
    await listen(port);
    expectOneMessage(
      await startSdi(`receive ${port} --output none`).ended,
      1,
      new RegExp(`${port}.*in use`),
    );
  });

  test('nothing arriving', async () => {
    expectOneMessage(
      sdi(`receive ${await freePort()} --output none --timeout 1`),
      3,
      /No stream has arrived.*Start a sender/,
    );
    expectOneMessage(sdi(`analyze ${await freePort()} --duration 1`), 2, /No stream has arrived/);
  });

  test('the wrong receiver', async () => {
    const port = await freePort();
    startSdi(`send ${port} --format 160x90p25`);
    expectOneMessage(
      await startSdi(`receive ${port} --mapping tr07 --output none`).ended,
      1,
      /RDD 37 video.*Leave out --mapping/,
    );
  });
});

test('analyze exits with 0 for a conformant stream, and 1 for faults', () => {
  const good = sdi([
    'analyze',
    file('good.mpegts', program('tr07')),
    '--html',
    file('report.html'),
  ]);
  expect(good).toMatchObject({
    status: 0,
    text: expect.stringContaining('interoperability point 2'),
  });
  expect(readFileSync(file('report.html'), 'utf8')).toContain('Conformant TR-07');
  expect(sdi(['analyze', vectorPath('made/gst126-320x192p50.mpegts.gz')])).toMatchObject({
    status: 1,
    text: expect.stringContaining('raw mode'),
  });
});

test('launch runs a pipeline with the elements, and no plugin path', () => {
  const start =
    'videotestsrc num-buffers=3 ! video/x-raw,format=UYVY,width=64,height=16 ! rdd37mux ! rdd37demux ! filesink';
  expect(sdi(['launch', `${start} location=${file('one')}`], BARE).status).toBe(0);
  expect(sdi(['launch', ...start.split(' '), `location=${file('two words')}`], BARE).status).toBe(
    0,
  );
  expect(['one', 'two words'].map((name) => readFileSync(file(name)).length)).toEqual([6144, 6144]);
});

test('doctor says what each lack prevents, and what to do', () => {
  const { status, stdout } = sdi('doctor --json', BARE);
  const findings = JSON.parse(stdout);
  expect(status).toBe(0);
  expect(findings.map(({ name }) => name)).toEqual(
    expect.arrayContaining([
      'GStreamer',
      'Plugin',
      'JPEG XS codec',
      'DeckLink',
      'Socket buffers',
      'UDP GSO and GRO',
    ]),
  );
  for (const lack of findings.filter(({ ok }) => !ok))
    expect(lack).toMatchObject({ prevents: expect.any(String), fix: expect.any(String) });
});

test('plugin-path prints the folder of the plugin', () => {
  expect(existsSync(`${sdi('plugin-path').text.trim()}/libgstsdits.so`)).toBe(true);
});

test("a link on GStreamer's default path is enough", () => {
  const options = { env: { ...BARE.env, XDG_DATA_HOME: file('share') } };
  run('mkdir', ['-p', file('share/gstreamer-1.0/plugins')]);
  run('ln', ['-s', `${pluginPath()}/libgstsdits.so`, file('share/gstreamer-1.0/plugins')]);
  expect(run('gst-inspect-1.0', ['--exists', 'tr07pay'], options).status).toBe(0);
  expect(run('gst-inspect-1.0', ['sdits'], options).text).toContain('rdd37mux: SMPTE RDD 37 muxer');
  expect(
    run('gst-launch-1.0', 'videotestsrc num-buffers=1 ! rdd37mux ! fakesink'.split(' '), options)
      .status,
  ).toBe(0);
});

test.each(['send', 'receive', 'analyze', 'launch'])('%s --help has examples', (command) => {
  expect(sdi([command, '--help'])).toMatchObject({
    status: 0,
    text: expect.stringContaining(`Examples:\n  sdi-ts ${command}`),
  });
});
