/** From a raw frame entering jxsenc to the whole frame leaving jxsdec, over loopback. */
import { readFileSync } from 'node:fs';

import { parseFormat } from '../src/pipeline/format.js';
import { wordsOf, type Pipeline } from '../src/pipeline/pipeline.js';
import { receivePipeline } from '../src/pipeline/receive.js';
import { sendPipeline } from '../src/pipeline/send.js';
import { MILLISECOND, periodOf, SECOND } from '../src/time.js';
import { panAcross, photographs, through, V210 } from './codec-material.js';
import { percentile, printTable, SHORT, verdict } from './figures.js';
import { isExact, PORT, runLink } from './link.js';
import { Material, scratchFile } from './material.js';
import { words, type Words } from './pipeline.js';

const SECONDS = SHORT ? 4 : 12;
/** The first seconds are left out: the workers are still being compiled. */
const SETTLING = 2;
const TARGET = 1.25;

const FORMATS = ['1080i50', '1080p59.94', ...(SHORT ? [] : ['1080p50', '1080i59.94', '720p59.94'])];

const OPTIONS = { mapping: 'tr07', codec: 'built-in', lowLatency: true } as const;

/** These elements of the command's pipeline, each with its properties, and a link after it. */
function taken({ elements }: Pipeline, ...factories: string[]): Words {
  return factories.flatMap((factory) => {
    const found = elements.find((element) => element.factory === factory);
    if (!found) throw new Error(`The command's pipeline has no ${factory}`);
    return [...wordsOf(found), '!'];
  });
}

/** When each frame passed, in ms. */
function timesIn(log: string): number[] {
  return Array.from(readFileSync(log, 'utf8').matchAll(/ (\d+)/g), ([, us]) => Number(us) / 1000);
}

/** Each frame's delay in ms, or else what went wrong. */
async function delaysOf(video: Material, period: number): Promise<number[] | string> {
  const expected = await through(video, `jxsenc ! jxsdec ! ${V210}`, video.caps);
  const [entering, leaving] = [scratchFile('entering'), scratchFile('leaving')];
  const frames = Math.round((SECONDS * SECOND) / period);
  const { checks } = await runLink({
    sender: words(
      video.source(frames, { live: 1, log: entering }),
      '!',
      taken(sendPipeline({ ...OPTIONS, source: 'ident' }), 'jxsenc', 'tr07pay'),
      `st2022sink caps=application/x-rtp port=${PORT}`,
    ),
    receiver: words(
      `st2022src port=${PORT} !`,
      taken(receivePipeline({ ...OPTIONS, output: 'window' }), 'tr07depay', 'jxsdec'),
      expected.check({ caps: V210, log: leaving }),
    ),
  });
  if (!isExact(checks, [expected, frames])) {
    const { buffers = 0, wrong = 0 } = checks[0] ?? {};
    return `not in real time: of ${frames} frames ${buffers} came, ${wrong} of them altered or out of place`;
  }

  const entered = timesIn(entering);
  const delays = timesIn(leaving).map((time, frame) => time - (entered[frame] ?? NaN));
  return delays.slice((SETTLING * SECOND) / period);
}

export async function delay(): Promise<void> {
  const [photograph] = photographs();
  if (!photograph) return;
  const row = printTable('Raw frame in to raw frame out with --low-latency, on this machine', [
    'Format',
    'Median ms',
    '99th percentile',
    'Median in frame periods',
    'Target',
  ]);

  for (const name of FORMATS) {
    const { height, rate, interlaced } = parseFormat(name);
    const { location, caps, size } = await panAcross(photograph, height, 4, rate);
    const scanned = interlaced ? caps.replace('progressive', 'interleaved') : caps;
    const period = periodOf(rate);
    const delays = await delaysOf(new Material(location, scanned, size, rate), period);
    if (typeof delays === 'string') {
      row(name, '', '', '', `${verdict(`${TARGET}`, false)}, ${delays}`);
      continue;
    }
    const [middle = NaN, high = NaN] = [0.5, 0.99].map((fraction) => percentile(delays, fraction));
    const periods = (middle * MILLISECOND) / period;
    const met = verdict(`${TARGET}`, periods <= TARGET);
    row(name, middle.toFixed(1), high.toFixed(1), periods.toFixed(2), met);
  }
}
