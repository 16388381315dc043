/** From a buffer entering the sender to its last byte leaving the receiver, over loopback. */
import { readFileSync } from 'node:fs';

import type { Fields } from '../src/host/structure.js';
import { percentile, printTable, SHORT } from './figures.js';
import { framesIn, isExact, PORT, runLink } from './link.js';
import { codestreams, rawNoise, scratchFile, sliceEnds, type Material } from './material.js';
import { words } from './pipeline.js';

const SECONDS = SHORT ? 4 : 22;
/** The first seconds are left out: the workers are still being compiled. */
const SETTLING = 2;

/** Each buffer's bytes so far, and its time in ms. */
function logOf(path: string): { bytes: number; time: number }[] {
  return Array.from(readFileSync(path, 'utf8').matchAll(/(\d+) (\d+)/g), ([, bytes, time]) => ({
    bytes: Number(bytes),
    time: Number(time) / 1000,
  }));
}

/** With no elements, buffers cross loopback as they are. */
async function latenciesOf(
  video: Material,
  [sender, receiver]: readonly [string, string] | readonly [],
  feed: Fields = {},
): Promise<number[]> {
  const [entering, leaving] = [scratchFile('entering'), scratchFile('leaving')];
  const { checks } = await runLink({
    sender: words(
      video.source(framesIn(SECONDS), { live: 1, log: entering, ...feed }),
      sender ? `! ${sender} ! st2022sink caps=application/x-rtp` : '! st2022sink sync=false',
      `port=${PORT}`,
    ),
    receiver: words(
      `st2022src port=${PORT} ! ${receiver ? `${receiver} !` : ''}`,
      video.check({ log: leaving }),
    ),
  });
  if (!isExact(checks, [video, framesIn(SECONDS)]))
    throw new Error(`${sender ?? 'Loopback'} gave a wrong result: ${JSON.stringify(checks)}`);

  const entered = new Map(logOf(entering).map(({ bytes, time }) => [bytes, time]));
  return logOf(leaving)
    .filter(({ bytes }) => bytes > framesIn(SETTLING) * video.size)
    .map(({ bytes, time }) => time - (entered.get(bytes) ?? NaN));
}

export async function latency(): Promise<void> {
  const row = printTable('Latency in ms, 1080p59.94', [
    'Unit',
    'Elements',
    'Median',
    '99th percentile',
  ]);
  const report = (unit: string, sender: string, all: number[]): void => {
    if (all.some(Number.isNaN)) throw new Error(`${sender}: what left was not cut as it entered`);
    const [middle = NaN, high = NaN] = [0.5, 0.99].map((fraction) => percentile(all, fraction));
    row(unit, sender, middle.toFixed(2), high.toFixed(2));
  };

  const jxs = codestreams('1080p');
  const slices = { cuts: sliceEnds('1080p').join(' ') };
  report('Slice', 'none: the sockets alone', await latenciesOf(jxs, [], slices));
  const sliced = ['tr07pay latency=0', 'tr07depay slices=true'] as const;
  report('Slice', `\`${sliced[0]}\``, await latenciesOf(jxs, sliced, slices));

  const raw = rawNoise('v210', 1080);
  for (const [video, sender, receiver] of [
    [jxs, 'tr07pay', 'tr07depay'],
    [jxs, 'tr07pay latency=2 low-latency=true', 'tr07depay latency=2'],
    [jxs, 'tr07pay latency=2 mux-rate=900000000', 'tr07depay latency=2'],
    [raw, 'rdd37mux', 'rdd37demux'],
    [raw, 'rdd37mux latency=2 low-latency=true', 'rdd37demux latency=2'],
  ] as const) {
    report('Frame', `\`${sender}\`, \`${receiver}\``, await latenciesOf(video, [sender, receiver]));
  }
}
