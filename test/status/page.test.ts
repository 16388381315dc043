/** The status page in headless Chromium, on a live link that loses a path. */
import { PNG } from 'pngjs';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';

import { builtInCodec } from '../../src/built-in-codec.js';
import { rdd37mux } from '../../src/elements.js';
import { startSdi } from '../support/cli.js';
import { AS_TS } from '../support/content.js';
import { scratch } from '../support/files.js';
import { run, until } from '../support/gst.js';
import { collect } from '../support/runner.js';
import { freePort } from '../support/udp.js';
import { play, relay } from './support.js';

const NAME = '<img src=x onerror=alert(1)> & "Studio 2"';
const CAPTION = '<b>Good evening</b>';

const file = scratch(afterAll);
let browser;

beforeAll(async () => {
  browser = await chromium.launch({
    executablePath: run('sh', ['-c', 'command -v chromium']).text.trim(),
    args: ['--disable-gpu', '--disable-quic', '--disable-background-networking'],
  });
});
afterAll(() => browser?.close());

/** `complaints` gathers errors, dialogs and requests to anywhere else. */
async function visit(port) {
  const origin = `http://127.0.0.1:${port}/`;
  await until(() =>
    fetch(`${origin}live`).then(
      ({ ok }) => ok,
      () => false,
    ),
  );
  const page = await browser.newPage({ viewport: { width: 1280, height: 900 } });
  onTestFinished(() => page.close());
  const complaints = [];
  page.on('pageerror', (error) => complaints.push(String(error)));
  page.on('dialog', (dialog) => complaints.push(dialog.message()));
  page.on(
    'request',
    (request) => request.url().startsWith(origin) || complaints.push(request.url()),
  );
  page.on('console', (line) => /Security Policy/.test(line.text()) && complaints.push(line.text()));
  await page.goto(origin);

  const shows = (selector, hasText) => page.locator(selector, { hasText }).first().waitFor();
  return { page, complaints, shows, get: (route) => fetch(origin + route) };
}

/** A minute of black, with captions, time code, two tones and Dolby E. */
function recording() {
  const sender = collect(rdd37mux, {}, AS_TS);
  play(sender.runner, {
    caps: 'video/x-raw,format=UYVY,width=32,height=18,framerate=25/1',
    frame: () => Buffer.alloc(32 * 18 * 2, '8010', 'hex'),
    ...{ frames: 1500, caption: CAPTION },
  });
  return file('programme.mpegts', sender.bytes('src'));
}

test('a receiver shows its programme, a path that fails and returns, and the end', async () => {
  const [sent, main, backup, http] = [
    await freePort(),
    await freePort(),
    await freePort(),
    await freePort(),
  ];
  const path = await relay(sent, main);
  onTestFinished(path.close);
  const flags = `--output none --latency 500 --metrics ${http} --alarm-after 1 --name`;
  const receiver = startSdi([...`receive ${main} --backup ${backup} ${flags}`.split(' '), NAME]);
  const source = recording();
  const { page, complaints, shows, get } = await visit(http);
  await shows('#verdict', /Fault\s*No stream has arrived/);

  const sender = startSdi(`send ${sent} --backup ${backup} --source ${source}`);
  await shows('#facts', /32x18p25.*Time code10:00:\d\d:\d\d/);
  await shows('#facts', CAPTION);
  await shows('#picture-alarms', 'BLACK');
  await shows('h1', NAME);
  expect(
    await page.getByRole('meter').evaluateAll((all) => all.map((one) => one.ariaValueText)),
  ).toEqual(['-6.0 dBFS', '-12.0 dBFS', 'Dolby E', 'Dolby E']);
  await page.waitForFunction(() => document.querySelector('#picture').naturalWidth === 32);
  expect(await (await get('metrics')).text()).toContain('sdi_ts_black 1');

  path.drops = () => true;
  await shows('#verdict', /Warning.*The main path is down/s);
  await shows('.path', /Main path.*DOWN.*lost and repaired: [1-9].*for good: 0/);
  await until(async () => (await get('health')).ok);
  // The plot of the main path's losses gets the colour of repairs.
  await page.waitForFunction(() => {
    const canvas = document.querySelectorAll('.path canvas')[1];
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height / 2);
    return data.some((red, at) => at % 4 === 0 && red > 230 && data[at + 2] < 70);
  });

  path.drops = () => false;
  await shows('#events', /main path is well again.*\d\d:\d\d:\d\dThe main path is down/);
  await page.setViewportSize({ width: 360, height: 740 });
  await page.waitForFunction(() => document.documentElement.scrollWidth <= 360);

  await sender.stop();
  await shows('#verdict', /Fault.*No stream arrives/s);
  await shows('#no-picture', 'No picture');
  const statuses = ['health', 'live', 'picture.png', 'page/../monitor.js'].map(get);
  expect((await Promise.all(statuses)).map(({ status }) => status)).toEqual([503, 200, 503, 404]);

  expect(await receiver.stop()).toMatchObject({ status: 0 });
  await shows('#verdict', 'No answer');
  expect(await page.locator('main b, header img').count()).toBe(0);
  expect(complaints).toEqual([]);
});

test.skipIf(!builtInCodec)(
  'a TR-07 sender shows its picture, and --json has the same fields',
  async () => {
    const [port, http] = [await freePort(), await freePort()];
    const sender = startSdi(`send ${port} --mapping tr07 --format 720p25 --metrics ${http} --json`);
    const { page, complaints, shows, get } = await visit(http);
    await shows('#facts', '1280x720p25');
    await page.waitForFunction(() => document.querySelector('#picture').naturalWidth === 320);
    const { data } = PNG.sync.read(Buffer.from(await (await get('picture.png')).arrayBuffer()));
    const yellow = 4 * (10 * 320 + 68);
    expect([...data.subarray(yellow, yellow + 3)].map((value) => value > 128)).toEqual([
      true,
      true,
      false,
    ]);

    const [line] = await sender.says(/^\{.*"picture".*\}$/m);
    const status = await (await get('status.json')).json();
    expect(Object.keys(status).sort()).toEqual(Object.keys(JSON.parse(line)).sort());
    expect(status.channels.map(({ peak }) => peak)).toEqual([-18, -18]);
    expect(complaints).toEqual([]);
  },
);
