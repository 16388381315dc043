/** The builders' pipelines and the scripts in pipelines/, in gst-launch-1.0 on virtual cards. */
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';

import {
  chain,
  element,
  Pipeline,
  rdd37mux,
  receivePipeline,
  Runner,
  sendPipeline,
} from '../../src/index.js';
import { packagePath } from '../../src/package-root.js';
import { modeOf } from '../../src/pipeline/decklink.js';
import { capsFieldsOf, parseFormat } from '../../src/pipeline/format.js';
import { ProgramFinder } from '../../src/receive/program-finder.js';
import { startOwn } from '../support/cli.js';
import { run, until } from '../support/gst.js';
import { freePort } from '../support/udp.js';
import { ALL_DATA, expectWhole, file, launchOn, MAPPINGS, stretchOn, virtualCard } from './rig.js';

const MODES = [
  ...readFileSync(packagePath('test', 'virtual-card', 'modes.c'), 'utf8').matchAll(/\{"(\w+)", "/g),
].map(([, name]) => name);

/** What the tables of an RDD 37 stream in this format say. */
function announced(format) {
  const finder = new ProgramFinder();
  const sender = new Runner(rdd37mux, {
    settings: { alignment: 0 },
    onBuffer: (_, data) => finder.finding ?? finder.push(data),
  });
  sender.setCaps('video', `video/x-raw,format=UYVY,${capsFieldsOf(format)}`);
  sender.push('video', Buffer.alloc(2 * format.width * format.height));
  for (const part of [sender, finder]) part.close();
  return finder.finding.format;
}

test.for(MODES)('%s is found in the stream, and enabled as itself', async (mode) => {
  const format = announced(parseFormat(mode));
  expect(modeOf(format)).toBe(mode);

  const output = virtualCard();
  const address = String(await freePort());
  launchOn(output, receivePipeline({ mapping: 'rdd37', output: 'decklink', format, address }));
  await until(() => output.named('frame').length > 1);
  expect(output.modes()).toEqual([mode]);
  const events = output.all().map(({ event }) => event);
  expect(events.indexOf('audio')).toBeLessThan(events.indexOf('playback-started'));
  expect(output.named('frame')[0]).toMatchObject({ width: format.width, height: format.height });
});

test("captured sound keeps its frame's time while the card's clock drifts", () => {
  const options = { mapping: 'rdd37', source: 'decklink', format: '720p60' };
  const sources = sendPipeline(options).elements.filter(({ factory }) =>
    factory.startsWith('decklink'),
  );
  // With room for all of them, the sources drop no frame however busy the machine is.
  const branchOf = ({ factory, properties }, n) =>
    chain(
      '',
      element(factory, { ...properties, 'buffer-size': 150 }),
      element('fakesink', { name: `sink${n}`, 'num-buffers': 150, async: false }),
    );
  const { env } = virtualCard({ PPM: '50000' });
  const { text } = run('gst-launch-1.0', new Pipeline(sources.map(branchOf)).args, {
    env: { ...env, GST_DEBUG: 'GST_SCHEDULING:5', GST_DEBUG_NO_COLOR: '1' },
  });

  const [video, audio] = [0, 1].map((n) =>
    [...text.matchAll(new RegExp(`<sink${n}:sink> calling chain.* pts 0:00:([\\d.]+)`, 'g'))].map(
      ([, time]) => Number(time),
    ),
  );
  const later = video.filter((time) => time > video[0] + 1 && time <= audio.at(-1));
  const alone = later.filter((time) => !audio.some((each) => Math.abs(each - time) < 1 / 48_000));
  expect(later.length).toBeGreaterThan(30);
  expect(alone).toEqual([]);
});

test('from GStreamer 1.28 on all packets are carried, and no packet is written twice', () => {
  const settings = (decklinkVersion) => {
    const options = { mapping: 'rdd37', format: '720p50', decklinkVersion };
    const ends = [
      sendPipeline({ ...options, source: 'decklink' }),
      receivePipeline({ ...options, output: 'decklink' }),
    ];
    return ends
      .join(' ')
      .match(/\S*(vanc|cc|afd-bar-line|timecode)\S*/g)
      .join(' ');
  };
  expect(settings('1.22.0')).toBe('output-cc=true timecode=pairs cc-line=9 afd-bar-line=11');
  expect(settings('1.28.0')).toBe(
    'output-vanc=true timecode=pairs output-vanc=true afd-bar-line=0',
  );
  expect(settings('1.29.1')).toBe(
    'output-vanc=true timecode=frames output-vanc=true afd-bar-line=0',
  );
});

describe.each(MAPPINGS)('the %s scripts, edited for 16:9 PAL', (mapping) => {
  test.for([
    ['sdi-to-ip', 'ip-to-sdi'],
    ['protected-send', 'protected-receive'],
    ['srt-send', 'srt-receive'],
  ])('%s to %s', async (jobs) => {
    const ports = [await freePort(), await freePort()];
    const cards = [virtualCard(ALL_DATA), virtualCard()];
    const start = (n) => {
      const script = readFileSync(packagePath('pipelines', `${mapping}-${jobs[n]}.sh`), 'utf8')
        .replaceAll('mode=1080i50', 'mode=pal-widescreen')
        .replaceAll('width=1920,height=1080', 'width=720,height=576')
        .replace(/\b50([01])([468])\b/g, (_, path, last) => String(ports[path] + Number(last) - 4))
        .replaceAll(':9000', `:${ports[0]}`);
      startOwn('bash', [file(`${jobs[n]}.sh`, script)], cards[n]);
    };
    start(1);
    await until(() => cards[1].named('frame').length > 0);
    start(0);
    expectWhole(...cards, await stretchOn(cards[1], 10));
  });
});
