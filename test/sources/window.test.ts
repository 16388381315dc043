/** `sdi-ts send` into the window of `sdi-ts receive`, on a virtual screen. */
import { copyFileSync, mkdirSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';

import { startOwn, startSdi } from '../support/cli.js';
import { range } from '../support/content.js';
import { scratch } from '../support/files.js';
import { hasElement, run, until, words } from '../support/gst.js';
import { freePort } from '../support/udp.js';
import { clip } from './support.js';

const file = scratch(afterAll);
const [WIDTH, HEIGHT] = [1100, 600];

/** No sound server and no card, whatever the machine has. */
const NO_SOUND = {
  PULSE_SERVER: `unix:${file('none')}`,
  ALSA_CONFIG_PATH: file('alsa.conf', ''),
  GST_PLUGIN_FEATURE_RANK: 'pipewiresink:0,jackaudiosink:0,openalsink:0,oss4sink:0,osssink:0',
};

async function watch(name, sending, receiving = '') {
  mkdirSync(file(name));
  // Without -noreset it starts anew when autovideosink has probed it.
  const flags = `-displayfd 1 -screen 0 ${WIDTH}x${HEIGHT}x24 -fbdir ${file(name)} -noreset -nolisten tcp`;
  const server = startOwn('Xvfb', words(flags));
  const DISPLAY = `:${(await server.says(/^\d+$/m))[0]}`;
  const port = await freePort();
  const receiver = startSdi(`receive ${port} ${receiving}`, { env: { DISPLAY, ...NO_SOUND } });
  startSdi(`send ${port} ${sending}`);
  await receiver.says(/frames/);

  /** Returns a function that gives a pixel's grey, from 0 to 255. */
  const screenshot = () => {
    copyFileSync(file(`${name}/Xvfb_screen0`), file('screen.xwd'));
    const { stdout } = run(
      'ffmpeg',
      words(`-v error -i ${file('screen.xwd')} -pix_fmt gray -f rawvideo -`),
    );
    return (x, y) => stdout[WIDTH * y + x];
  };
  const stop = async () => {
    const { text } = await receiver.stop();
    await server.stop('SIGTERM');
    return text;
  };
  return { screenshot, stop };
}

test.for([
  ['built-in', 'jxsenc'],
  ['svt', 'svtjpegxsenc'],
])(
  'the ident moves in the window, through TR-07 and the %s codec',
  async ([codec, encoder], { skip }) => {
    skip(!hasElement(encoder), `There is no ${encoder}`);
    const { screenshot, stop } = await watch(
      codec,
      `--mapping tr07 --source ident --format 384x216p25 --codec ${codec}`,
      `--codec ${codec}`,
    );
    const places = new Set();
    await until(() => {
      const grey = screenshot();
      const hasBars = grey(27, 20) > 180 && grey(356, 20) < 40;
      if (hasBars) places.add(range(384).find((x) => grey(x, 159) > 200) ?? NaN);
      return [...places].filter(Number.isFinite).length >= 3;
    });

    const text = await stop();
    expect(text.match(/no sound device/g)).toHaveLength(1);
    expect(text).not.toMatch(/ALSA|AL lib|Failed to connect/);
  },
);

test('16:9 in 576i has its shape, and shows one field at a time', async () => {
  const combed =
    "color=s=720x576:r=5:d=0.4,format=yuv422p,geq=lum='128+100*mod(Y,2)':cb=128:cr=128,setdar=16/9";
  const source = clip(file('wide.mov'), `-f lavfi -i ${combed} -c:v v210 -top 1`);
  const { screenshot, stop } = await watch('wide', `--source ${source} --loop`);
  let [grey, rows, columns] = [];
  await until(
    () => {
      grey = screenshot();
      rows = range(HEIGHT).filter((y) => grey(100, y) > 60);
      columns = range(WIDTH).filter((x) => grey(x, 288) > 60);
      const shades = rows.slice(8, -8).map((y) => grey(100, y));
      const isOneField = Math.max(...shades) - Math.min(...shades) < 4;
      return Math.abs(columns.length / rows.length - 1.8) < 0.04 && isOneField && shades[0] > 230;
    },
    () => `a plain 16:9 picture, not one of ${columns.length}x${rows.length}`,
  );
  expect(columns.length).toBeGreaterThan(700);
  await stop();
});
