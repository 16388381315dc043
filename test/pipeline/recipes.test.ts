/** pipelines/, against GStreamer's real DeckLink elements where that needs no card, and stand-ins. */
import { copyFileSync, readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';

import { chain, element, Pipeline, RECIPES, sendPipeline } from '../../src/index.js';
import { packagePath } from '../../src/package-root.js';
import { sdi, startOwn, startSdi } from '../support/cli.js';
import { scratch } from '../support/files.js';
import { hasElement, launch, run, until } from '../support/gst.js';
import { Gst } from '../support/pipeline.js';
import { program } from '../support/program.js';
import { freePort } from '../support/udp.js';

const file = scratch(afterAll);
const hasCodec = hasElement('svtjpegxsenc');
const script = (name) => packagePath('pipelines', `${name}.sh`);
const recipe = (name) => RECIPES.find((candidate) => candidate.name === name).pipeline;
const parse = (pipeline) =>
  Gst.parseLaunchFull(String(pipeline), null, Gst.ParseFlags.FATAL_ERRORS);

/** `change(element)` returns what takes its place, or nothing to keep it. */
const replacing = (pipeline, change) =>
  new Pipeline(
    pipeline.chains.map(({ links }) =>
      chain('', ...links.map((link) => (link.factory && change(link)) ?? link)),
    ),
  );

const templateOf = (factory) =>
  Gst.ElementFactory.make(factory, null)
    .getStaticPad(factory.endsWith('src') ? 'src' : 'sink')
    .getPadTemplateCaps();

/** The real element's own caps, as narrowed by these. */
const cardCaps = (factory, caps) =>
  templateOf(factory).intersect(Gst.Caps.fromString(caps)).fixate().toString().replace(/ /g, '');

describe.each(RECIPES)('$name', ({ name, command, pipeline }) => {
  test('is what the script runs, and what the command prints', () => {
    const bin = file('');
    run('install', [file('echo', '#!/bin/sh\nprintf "%s\\n" "$@"'), file('gst-launch-1.0')]);
    const words = run(script(name), [], { env: { PATH: `${bin}:${process.env.PATH}` } })
      .text.trim()
      .split('\n');
    expect(words.filter((word) => word !== '-e')).toEqual(pipeline.args);

    file('link.mpegts', program(name.split('-')[0], { packets: [], frames: 2, settings: {} }));
    const printed = sdi([...command, '--print'], { cwd: bin }).text.replace(
      ' coding-raw=false cap-compat=true',
      '',
    );
    expect(printed.replace(' receiver.anc ! sender.anc sender.src', ' sender.src')).toBe(
      `${pipeline.toShell()}\n`,
    );
  });

  test("fits the real elements' properties and caps", () => {
    const codec = ({ factory }) =>
      factory.startsWith('svt') && !hasCodec ? element('identity') : undefined;
    const cut = new Pipeline(
      replacing(pipeline, codec).chains.map(({ links }) =>
        chain('', links.at(-2)?.factory === 'identity' ? links.slice(0, -1) : links),
      ),
    );
    expect(
      parse(cut).getByName(name.match(/send|to-ip|replay/) ? 'sender' : 'receiver'),
    ).toBeTruthy();
  });
});

test.each(['NTSC', 'PAL', '720p59.94', '1080i59.94', '1080p23.98', '1080p50', '2160p59.94'])(
  'DeckLink has the mode for %s',
  (format) => {
    expect(parse(sendPipeline({ mapping: 'rdd37', source: 'decklink:1', format }))).toBeTruthy();
  },
);

describe('with stand-ins for the cards', () => {
  beforeAll(() => {
    expect(run('make', ['-s', '-f', 'native/Makefile', 'build/tools/metas']).status).toBe(0);
  });

  const FRAMES = 6;
  const video = cardCaps(
    'decklinkvideosrc',
    'video/x-raw,format=v210,width=1920,height=1080,framerate=25/1,interlace-mode=interleaved',
  );
  const audio = cardCaps('decklinkaudiosrc', 'audio/x-raw,format=S32LE,channels=16');
  // The caps of all the card's modes would not fit in one argument.
  const takes = (factory) => {
    const narrowed = Gst.Caps.fromString('video/x-raw,width=1920,height=1080; audio/x-raw');
    return element('capsfilter', { caps: templateOf(factory).intersect(narrowed).toString() });
  };

  /** Both ends in one pipeline, with pads in place of the sockets. */
  function looped(sending, receiving) {
    const socket = ({ port = 0 }) => `socket${port}`;
    const standIns = {
      decklinkvideosrc: () => [
        element('videotestsrc', { 'num-buffers': FRAMES }),
        element('capsfilter', { caps: video }),
        element('timecodestamper', { name: 'in' }),
      ],
      decklinkaudiosrc: () => [
        element('audiotestsrc', { 'num-buffers': FRAMES, samplesperbuffer: 1920 }),
        element('capsfilter', { caps: audio }),
      ],
      decklinkvideosink: () => [takes('decklinkvideosink'), element('fakesink', { name: 'out' })],
      decklinkaudiosink: () => [
        takes('decklinkaudiosink'),
        element('filesink', { location: file('sound'), async: false }),
      ],
      st2022sink: (properties) =>
        element('capsfilter', { name: socket(properties), caps: properties.caps }),
      st2022src: (properties) => `${socket(properties)}.`,
      srtsink: () => element('identity', { name: socket({}) }),
      srtsrc: () => `${socket({})}.`,
    };
    return replacing(
      new Pipeline([...sending.chains, ...receiving.chains]),
      ({ factory, properties }) => standIns[factory]?.(properties),
    );
  }

  test.for(
    ['rdd37', 'tr07'].flatMap((mapping) =>
      [
        ['sdi-to-ip', 'ip-to-sdi'],
        ['protected-send', 'protected-receive'],
        ['srt-send', 'srt-receive'],
      ].map((pair) => pair.map((job) => `${mapping}-${job}`)),
    ),
  )('%s to %s keeps the metas and 16 channels', ([sending, receiving], { skip }) => {
    skip(sending.startsWith('tr07') && !hasCodec, 'There is no JPEG XS codec');
    const { stdout, text } = run('build/tools/metas', [
      String(looped(recipe(sending), recipe(receiving))),
    ]);
    expect(String(stdout).match(/^caption (\d) frame \1 afd 9/gm), text).toHaveLength(FRAMES);
    // Bar data does not get through the videoconvert that the codec needs.
    if (sending.startsWith('rdd37')) expect(text.match(/bar 940/g)).toHaveLength(FRAMES);

    const sent = launch(
      `audiotestsrc num-buffers=${FRAMES} samplesperbuffer=1920 ! ${audio} ! fdsink`,
    );
    expect(readFileSync(file('sound')).equals(sent.map((byte, at) => (at % 4 ? byte : 0)))).toBe(
      true,
    );
  });
});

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
    readFileSync(script(`${mapping}-monitor`), 'utf8').replace('port=5004', `port=${port}`),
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
