/** A live link between two gst-launch-1.0 processes. */
import { setTimeout as sleep } from 'node:timers/promises';

import { periodOf, SECOND } from '../src/time.js';
import { RATE, type Material } from './material.js';
import {
  LOCAL,
  start,
  words,
  type Check,
  type Installation,
  type Running,
  type Words,
} from './pipeline.js';

export const PORT = 25_004;

export function framesIn(seconds: number): number {
  return Math.round((seconds * SECOND) / periodOf(RATE));
}

export interface Link {
  readonly sender: Words;
  readonly receiver: Words;
  readonly installation?: Installation;
  /** Put before both commands, to run them in a network namespace. */
  readonly prefix?: readonly string[];
  /** Runs beside the link. */
  readonly watch?: (sender: Running, receiver: Running) => Promise<void>;
}

export async function untilPlaying({ output, child }: Running): Promise<void> {
  while (!output().includes('New clock') && child.exitCode === null) await sleep(20);
}

export async function runLink(link: Link): Promise<{ checks: Check[] }> {
  const { installation = LOCAL, prefix } = link;
  const receiver = start(words('-e', link.receiver), installation, prefix);
  try {
    await untilPlaying(receiver);
    const sender = start(link.sender, installation, prefix);
    await Promise.all([sender.done, link.watch?.(sender, receiver)]);
    await sleep(300);
  } finally {
    receiver.child.kill('SIGINT');
  }
  return { checks: await receiver.done };
}

/** Video and sixteen channels, compared at the far end. */
export function fullLink(
  elements: readonly [string, string],
  video: Material,
  audio: Material,
  seconds: number,
): Link {
  return {
    sender: words(
      video.source(framesIn(seconds), { live: 1 }),
      `! ${elements[0]} name=s ! st2022sink caps=application/x-rtp port=${PORT}`,
      audio.source(100 * seconds, { live: 1 }),
      '! s.audio_0',
    ),
    receiver: words(
      `st2022src port=${PORT} ! ${elements[1]} name=r audio-pairs=all r.video !`,
      video.check(),
      'r.audio_0 !',
      audio.check(),
    ),
  };
}

/** Whether the checksinks got this much of each material, and nothing else. */
export function isExact(checks: readonly Check[], ...expected: [Material, number][]): boolean {
  return expected.every(([{ size }, count]) =>
    checks.some(({ bytes, wrong }) => bytes === size * count && wrong === 0),
  );
}
