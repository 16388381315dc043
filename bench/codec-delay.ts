/** From a raw frame entering jxsenc to the whole frame leaving jxsdec, over loopback. */
import { readFileSync } from 'node:fs';

import { formatRate, MILLISECOND, periodOf, SECOND, type Fraction } from '../src/time.js';
import { panAcross, photographs, through, V210 } from './codec-material.js';
import { percentile, printTable, SHORT, verdict } from './figures.js';
import { isExact, PORT, runLink } from './link.js';
import { Material, RATE, scratchFile } from './material.js';
import { words } from './pipeline.js';

const SECONDS = SHORT ? 4 : 12;
/** The first seconds are left out: the workers are still being compiled. */
const SETTLING = 2;
const TARGET = 1.25;

/** What `--low-latency` gives. */
const SENDER = 'jxsenc n-threads=0 ! tr07pay latency=0';
const RECEIVER = 'tr07depay slices=true concealment=partial ! jxsdec n-threads=0';

const per = (numerator: number): Fraction => ({ numerator, denominator: 1 });

const FORMATS = [
  { height: 1080, rate: RATE, interlaced: false },
  { height: 1080, rate: per(25), interlaced: true },
  { height: 1080, rate: per(50), interlaced: false },
  { height: 720, rate: RATE, interlaced: false },
].slice(0, SHORT ? 2 : undefined);

/** When each frame passed, in ms. */
function timesIn(log: string): number[] {
  return Array.from(
    readFileSync(log, 'utf8').matchAll(/ (\d+)/g),
    ([, time]) => Number(time) / 1000,
  );
}

/** Each frame's delay in ms, or undefined if one was lost or altered. */
async function delaysOf(video: Material, period: number): Promise<number[] | undefined> {
  const expected = await through(video, `jxsenc ! jxsdec ! ${V210}`, video.caps);
  const [entering, leaving] = [scratchFile('entering'), scratchFile('leaving')];
  const frames = Math.round((SECONDS * SECOND) / period);
  const { checks } = await runLink({
    sender: words(
      video.source(frames, { live: 1, log: entering }),
      `! ${SENDER} ! st2022sink caps=application/x-rtp port=${PORT}`,
    ),
    receiver: words(
      `st2022src port=${PORT} ! ${RECEIVER} !`,
      expected.check({ caps: V210, log: leaving }),
    ),
  });
  if (!isExact(checks, [expected, frames])) return undefined;

  const entered = timesIn(entering);
  const delays = timesIn(leaving).map((time, frame) => time - (entered[frame] ?? NaN));
  return delays.slice((SETTLING * SECOND) / period);
}

export async function delay(): Promise<void> {
  const [photograph] = photographs();
  if (!photograph) return;
  const row = printTable('Raw frame in to raw frame out, both ends on this machine', [
    'Format',
    'Median ms',
    '99th percentile',
    'Median in frame periods',
    'Target',
  ]);

  for (const { height, rate, interlaced } of FORMATS) {
    const { location, caps, size } = await panAcross(photograph, height, 8, rate);
    const scanned = interlaced ? caps.replace('progressive', 'interleaved') : caps;
    const period = periodOf(rate);
    const delays = await delaysOf(new Material(location, scanned, size, rate), period);

    const name = `${height}${interlaced ? `i${2 * rate.numerator}` : `p${formatRate(rate)}`}`;
    if (!delays) {
      row(name, '', '', '', 'Frames were lost: not in real time here');
      continue;
    }
    const [middle = NaN, high = NaN] = [0.5, 0.99].map((fraction) => percentile(delays, fraction));
    const periods = (middle * MILLISECOND) / period;
    row(
      name,
      middle.toFixed(1),
      high.toFixed(1),
      periods.toFixed(2),
      verdict(`${TARGET}`, periods <= TARGET),
    );
  }
}
