/** pipelines/: that the scripts are what the builders make. test/card runs those for a card. */
import { copyFileSync, readFileSync } from 'node:fs';
import { afterAll, describe, expect, test } from 'vitest';

import { RECIPES, sendPipeline } from '../../src/index.js';
import { packagePath } from '../../src/package-root.js';
import { sdi, startOwn, startSdi } from '../support/cli.js';
import { scratch } from '../support/files.js';
import { hasElement, run, until } from '../support/gst.js';
import { Gst } from '../support/pipeline.js';
import { program } from '../support/program.js';
import { freePort } from '../support/udp.js';

const file = scratch(afterAll);
const hasSvt = hasElement('svtjpegxsenc');
const hasCodec = hasSvt || hasElement('jxsenc');
const script = (name) => packagePath('pipelines', `${name}.sh`);
const parse = (pipeline) =>
  Gst.parseLaunchFull(String(pipeline), null, Gst.ParseFlags.FATAL_ERRORS);

/** The words that a script gives to gst-launch-1.0, where every plugin is of this version. */
function wordsOfScript(name, CODEC, version) {
  const isOldEnough = `printf '%s\\n' "\${1#*=}" ${version} | sort -C -V`;
  run('install', [file('echo', '#!/bin/sh\nprintf "%s\\n" "$@"'), file('gst-launch-1.0')]);
  run('install', [file('inspect', `#!/bin/sh\n${isOldEnough}`), file('gst-inspect-1.0')]);
  const { text } = run(script(name), [], {
    env: { PATH: `${file('')}:${process.env.PATH}`, CODEC },
  });
  return text.split('\n').filter((word) => word && word !== '-e');
}

describe.each(RECIPES)('$name', (recipe) => {
  const { name, command, builtIn } = recipe;
  const pipeline = (hasSvt ? undefined : builtIn) ?? recipe.pipeline;

  test('is what the script runs, with each codec and GStreamer', () => {
    for (const codec of builtIn ? ['svt', 'built-in'] : ['svt'])
      for (const version of ['1.22.0', '1.28.0', '1.29.1'])
        expect(wordsOfScript(name, codec, version)).toEqual(
          recipe.pipelineFor(codec, version).args,
        );
  });

  test('is what the command prints', () => {
    file('link.mpegts', program(name.split('-')[0], { packets: [], frames: 2, settings: {} }));
    // A script knows neither this machine's encoder nor its cores.
    const printed = sdi([...command, '--print'], { cwd: file('') })
      .text.replace(' coding-raw=false cap-compat=true', '')
      .replace('n-threads=1', 'n-threads=0');
    expect(printed.replace(' receiver.anc ! sender.anc sender.src', ' sender.src')).toBe(
      `${pipeline.toShell()}\n`,
    );
  });

  test("fits the real elements' properties and caps", ({ skip }) => {
    skip(!hasCodec && /svtjpegxs/.test(String(pipeline)), 'There is no JPEG XS codec');
    const end = /send|to-ip|replay/.test(name) ? 'sender' : 'receiver';
    expect(parse(pipeline).getByName(end)).toBeTruthy();
  });
});

test.each(['NTSC', 'PAL', '720p59.94', '1080i59.94', '1080p23.98', '1080p50', '2160p59.94'])(
  'DeckLink has the mode for %s',
  (format) => {
    expect(parse(sendPipeline({ mapping: 'rdd37', source: 'decklink:1', format }))).toBeTruthy();
  },
);

test.for(['rdd37', 'tr07'])('%s-monitor shows bars in a window', async (mapping, { skip }) => {
  skip(mapping === 'tr07' && !hasCodec, 'There is no JPEG XS codec');
  const port = await freePort();
  const server = startOwn('Xvfb', [
    '-displayfd',
    '1',
    '-screen',
    '0',
    '1280x720x24',
    '-fbdir',
    file(''),
    // Or it starts anew when autovideosink has probed it, and refuses the real connection.
    '-noreset',
    '-nolisten',
    'tcp',
  ]);
  const DISPLAY = `:${(await server.says(/^\d+$/m))[0]}`;
  const monitor = file(
    'monitor.sh',
    readFileSync(script(`${mapping}-monitor`), 'utf8').replaceAll('port=5004', `port=${port}`),
  );
  startOwn('bash', [monitor], { env: { DISPLAY } });
  startSdi(`send ${port} --mapping ${mapping} --format 720p25`);

  // The middle of each bar, as one bit for each of red, green and blue.
  const bars = () => {
    copyFileSync(file('Xvfb_screen0'), file('screen.xwd'));
    const row = run('ffmpeg', [
      '-v',
      'error',
      '-i',
      file('screen.xwd'),
      '-vf',
      'crop=1280:1:0:200',
      '-pix_fmt',
      'rgb24',
      '-f',
      'rawvideo',
      '-',
    ]).stdout;
    return [0, 1, 2, 3, 4, 5, 6]
      .map((n) =>
        row
          .subarray(3 * (90 + 183 * n))
          .subarray(0, 3)
          .map((value) => value >> 7)
          .join(''),
      )
      .join(' ');
  };
  await until(() => bars() === '111 110 011 010 101 100 001', bars);
  expect(await server.stop('SIGTERM')).toMatchObject({ status: 0 });
});
