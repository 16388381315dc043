/** `npm run demo`: sends moving 1080p video through the elements, and compares what comes out. */
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

import { pluginPath } from '../src/package-root.js';
import { storedBars } from '../src/tr07/bars.js';

const FRAMES = 600;
const LOOP = 30;
const SIZE = 'width=1920,height=1080,framerate=60000/1001';
const MOVING = `videotestsrc num-buffers=${LOOP} horizontal-speed=64`;

const env = {
  ...process.env,
  GST_PLUGIN_PATH: [pluginPath(), process.env.GST_PLUGIN_PATH ?? []].flat().join(':'),
};
const folder = mkdtempSync(join(tmpdir(), 'sdi-ts-demo-'));
process.on('exit', () => {
  rmSync(folder, { recursive: true });
});

/** Pipelines run in the scratch folder, so their text holds no path. */
function launch(pipeline: string): void {
  const { status } = spawnSync('gst-launch-1.0', ['-q', ...pipeline.split(' ')], {
    env,
    cwd: folder,
    stdio: 'inherit',
  });
  if (status !== 0) throw new Error(`gst-launch-1.0 ${pipeline} failed`);
}

/** Plays the files `0`, `1`, … through the elements. Leaves the last frame in `received`. */
async function roundTrip(title: string, caps: string, elements: string): Promise<void> {
  const sent = Array.from({ length: LOOP }, (_, n) => readFileSync(join(folder, String(n))));
  const pipeline = `multifilesrc location=%d loop=true num-buffers=${FRAMES} caps=${caps} ! ${elements} ! fdsink sync=false`;
  const child = spawn('gst-launch-1.0', ['-q', ...pipeline.split(' ')], {
    env,
    cwd: folder,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const closed = once(child, 'close');

  const frame = Buffer.alloc(sent[0]?.length ?? 0);
  let [filled, count, exact, began] = [0, 0, 0, 0];
  for await (const chunk of child.stdout as AsyncIterable<Buffer>) {
    began ||= performance.now();
    for (let at = 0; at < chunk.length;) {
      const copied = chunk.copy(frame, filled, at);
      at += copied;
      filled = (filled + copied) % frame.length;
      if (filled > 0) continue;
      if (sent[count++ % LOOP]?.equals(frame)) exact++;
      if (process.stdout.isTTY) process.stdout.write(`\r${title}: frame ${count} of ${FRAMES}`);
      else if (count % 200 === 0) console.log(`${title}: frame ${count} of ${FRAMES}`);
    }
  }
  await closed;

  const rate = (1000 * count) / (performance.now() - began);
  console.log(
    `\r${title}: ${exact} of ${FRAMES} frames came back exactly, at ${rate.toFixed(0)} frames/s ` +
      `(${((rate * frame.length * 8) / 1e9).toFixed(1)} Gbit/s) with reading and comparing`,
  );
  if (exact !== FRAMES) process.exit(1);
  writeFileSync(join(folder, 'received'), frame);
}

function savePicture(decode: string, name: string): void {
  launch(
    `multifilesrc location=received num-buffers=1 ${decode} ! videoconvert ! video/x-raw,format=RGB ! pngenc ! filesink location=png`,
  );
  mkdirSync('out', { recursive: true });
  writeFileSync(join('out', name), readFileSync(join(folder, 'png')));
  console.log(`The last picture received is in ${join('out', name)}`);
}

const V210 = `video/x-raw,format=v210,${SIZE}`;
launch(`${MOVING} ! ${V210} ! multifilesink location=%d`);
await roundTrip('RDD 37, 1080p v210', V210, 'rdd37mux alignment=0 ! rdd37demux');
savePicture(`caps=${V210}`, 'rdd37.png');

const hasCodec = spawnSync('gst-inspect-1.0', ['svtjpegxsenc'], { env }).status === 0;
const JPEG_XS = `image/x-jxsc,${SIZE},alignment=frame,interlace-mode=progressive,sampling=YCbCr-4:2:2,depth=10`;
if (hasCodec)
  launch(
    `${MOVING} ! video/x-raw,format=I422_10LE,${SIZE} ! svtjpegxsenc quant-mode=uniform ! multifilesink location=%d`,
  );
else for (let n = 0; n < LOOP; n++) writeFileSync(join(folder, String(n)), storedBars('1080p'));

console.log(
  hasCodec
    ? 'Using moving pictures from svtjpegxsenc'
    : 'There is no JPEG XS codec: using stored colour bars',
);
await roundTrip('TR-07, 1080p at 3 bpp', JPEG_XS, 'tr07pay ! tr07depay');
if (hasCodec) savePicture(`caps=${JPEG_XS} ! svtjpegxsdec`, 'tr07.png');
