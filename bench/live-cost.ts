/** What each end of a live link costs, once it has settled. */
import { setTimeout as sleep } from 'node:timers/promises';

import { MILLISECOND, periodOf } from '../src/time.js';
import { SHORT } from './figures.js';
import { runLink, untilPlaying, type Link } from './link.js';
import { RATE } from './material.js';
import { cpuOf, type Check, type Running } from './pipeline.js';

/** In ms. */
const [SETTLE, MEASURE] = SHORT ? [2500, 2000] : [5000, 5000];

/** How long a link has to last. */
export const LIVE_SECONDS = (SETTLE + MEASURE + 200) / 1000;

/** The ms of CPU that each of these processes takes, with its workers, in a frame period. */
export async function cpuOfEach(
  pids: readonly (number | undefined)[],
  rate = RATE,
): Promise<number[]> {
  const read = (): number[] => pids.map((pid) => cpuOf(pid ?? 0));
  await sleep(SETTLE);
  const [before, from] = [read(), performance.now()];
  await sleep(MEASURE);
  const frames = ((performance.now() - from) * MILLISECOND) / periodOf(rate);
  return read().map((cpu, n) => (cpu - (before[n] ?? NaN)) / frames);
}

/** In ms a frame, less what comparing the frames takes. */
export async function costOfLink(
  link: Link,
  frames: number,
  rate = RATE,
): Promise<{ sender: number; receiver: number; checks: Check[] }> {
  let costs: number[] = [];
  const watch = async (...ends: [Running, Running]): Promise<void> => {
    await untilPlaying(ends[0]);
    costs = await cpuOfEach(
      ends.map(({ child }) => child.pid),
      rate,
    );
  };
  const { checks } = await runLink({ ...link, watch });
  const [sender = NaN, receiver = NaN] = costs;
  return { sender, receiver: receiver - (checks[0]?.comparing ?? 0) / frames, checks };
}
