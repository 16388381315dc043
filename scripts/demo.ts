/** `npm run demo`: sends moving 1080p pictures through both mappings, and compares what comes out. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

import { codecOf, encoding } from '../src/pipeline/codec.js';
import { asV210 } from '../src/pipeline/output.js';
import { chain, element, Pipeline } from '../src/pipeline/pipeline.js';
import { storedBars } from '../src/tr07/bars.js';
import { isInstalled, roundTrip } from './demo/launch.js';
import { asPng, meanSquaredError, pan, psnrOf, SIZE, V210 } from './demo/pictures.js';

const FRAMES = 300;

/** In dB. At 3 bits per pixel, less than this is a fault. */
const LEAST_PSNR = 40;

/** Shows its progress. Returns the last frame received, and the frames a second. */
async function follow(
  title: string,
  trip: ReturnType<typeof roundTrip>,
  compare: (sent: Buffer, received: Buffer) => void,
): Promise<{ last: Buffer; speed: string }> {
  let [count, began, last]: [number, number, Buffer] = [0, 0, Buffer.alloc(0)];
  for await (const { sent, received } of trip) {
    began ||= performance.now();
    compare(sent, (last = received));
    const progress = `${title}: frame ${++count} of ${FRAMES}`;
    if (process.stdout.isTTY) process.stdout.write(`${progress}\r`);
    else if (count % 100 === 0) console.log(progress);
  }
  const rate = (1000 * count) / (performance.now() - began);
  return { last, speed: `at ${rate.toFixed(0)} frames/s with reading and comparing` };
}

function save(frame: Buffer, name: string): void {
  mkdirSync('out', { recursive: true });
  writeFileSync(join('out', name), asPng(frame));
  console.log(`The last picture received is in ${join('out', name)}`);
}

async function sendExactly(
  title: string,
  frames: readonly Buffer[],
  caps: string,
  elements: string,
): Promise<Buffer> {
  let exact = 0;
  const trip = roundTrip(frames, FRAMES, caps, elements);
  const { last, speed } = await follow(title, trip, (sent, received) => {
    if (sent.equals(received)) exact++;
  });
  console.log(`${title}: ${exact} of ${FRAMES} frames came back exactly, ${speed}`);
  if (exact !== FRAMES) process.exit(1);
  return last;
}

async function sendCoded(frames: readonly Buffer[]): Promise<Buffer> {
  const options = { mapping: 'tr07' } as const;
  const title = `TR-07, 1080p at 3 bpp, ${codecOf(options) ?? ''} codec`;
  const link = new Pipeline([
    chain('', encoding(options)),
    chain('', element('tr07pay', { name: 'sender' }), element('tr07depay', { name: 'receiver' })),
    chain('', asV210(options)),
  ]);
  const errors: number[] = [];
  const trip = roundTrip(frames, FRAMES, V210, String(link));
  const { last, speed } = await follow(title, trip, (sent, received) => {
    errors.push(meanSquaredError(sent, received));
  });

  const mean = psnrOf(errors.reduce((sum, error) => sum + error) / FRAMES);
  const worst = psnrOf(Math.max(...errors));
  console.log(
    `${title}: PSNR ${mean.toFixed(1)} dB over ${FRAMES} frames, the worst ${worst.toFixed(1)} dB, ${speed}`,
  );
  if (worst < LEAST_PSNR) process.exit(1);
  return last;
}

console.log('The pictures pan across a photograph by the JPEG XL Project Authors (BSD licence)');
const frames = pan();
save(
  await sendExactly('RDD 37, 1080p v210', frames, V210, 'rdd37mux alignment=0 ! rdd37demux'),
  'rdd37.png',
);

if (['jxsenc', 'svtjpegxsenc'].some(isInstalled)) save(await sendCoded(frames), 'tr07.png');
else {
  console.log('This build has no JPEG XS codec, so TR-07 carries stored colour bars');
  const bars = [Buffer.from(storedBars('1080p'))];
  await sendExactly('TR-07, 1080p at 3 bpp', bars, `image/x-jxsc,${SIZE}`, 'tr07pay ! tr07depay');
}
