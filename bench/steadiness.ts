/** Long live runs with sixteen channels: exactness, CPU, memory, collector pauses and pacing. */
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

import { DATAGRAM_SIZE } from '../src/st2022/rtp.js';
import { median, percentile, printTable, SHORT } from './figures.js';
import { framesIn, fullLink, isExact, PORT, runLink } from './link.js';
import { codestreams, rawNoise, scratchFile, sixteenChannels, type Material } from './material.js';
import { memoryOf } from './memory.js';
import { inNamespace } from './namespace.js';
import { cpuOf, LOCAL, type Installation, type Running } from './pipeline.js';

/** Workers whose collector prints a line for each pause. */
function tracing(): Installation {
  const node = scratchFile('node');
  writeFileSync(node, '#!/bin/sh\nexec "$REAL_NODE" --trace-gc "$@"\n', { mode: 0o755 });
  return { ...LOCAL, env: { ...LOCAL.env, SDI_TS_NODE: node, REAL_NODE: process.execPath } };
}

/** In ms, from when the worker has loaded its code. */
function pausesOf(running: Running): number[] {
  const lines = running.output().matchAll(/(\d+) ms: (?:Scavenge|Mark).*? MB, ([\d.]+) \//g);
  return Array.from(lines).flatMap(([, at, pause]) => (Number(at) > 1000 ? Number(pause) : []));
}

/** The datagrams in each millisecond, by the kernel's timestamps, but for the first and last second. */
function countsIn(capture: string): number[] {
  const fields = execFileSync(
    'tshark',
    ['-r', capture, '-T', 'fields', '-e', 'frame.time_relative', '-e', 'frame.len'],
    { maxBuffer: 2 ** 30, stdio: ['ignore', 'pipe', 'ignore'] },
  );
  const counts: (number | undefined)[] = [];
  for (const [, time, size] of String(fields).matchAll(/(\S+)\t(\d+)/g)) {
    const at = Math.floor(1000 * Number(time));
    counts[at] = (counts[at] ?? 0) + Math.floor(Number(size) / DATAGRAM_SIZE);
  }
  return Array.from(counts.slice(1000, -1000), (count) => count ?? 0);
}

async function watchLink(
  elements: readonly [string, string],
  video: Material,
  seconds: number,
): Promise<{ ends: string[][]; pacing: string[] }> {
  const audio = sixteenChannels();
  const capture = scratchFile('capture');
  const ends: { running: Running; memory: number[]; cpu: number[] }[] = [];
  const watch = async (...both: Running[]): Promise<void> => {
    ends.push(...both.map((running) => ({ running, memory: [], cpu: [] })));
    for (let second = 0; second < seconds - 1; second++) {
      await sleep(1000);
      for (const { running, memory, cpu } of ends) {
        memory.push(memoryOf(running, video.bytes + audio.bytes) / 1e6);
        cpu.push(cpuOf(running.child.pid ?? 0));
      }
    }
  };

  const { checks } = await inNamespace(async ([ip = '', ...prefix]) => {
    const dumpcap = spawn(
      ip,
      [...prefix, 'dumpcap', '-q', '-i', 'lo', '-f', `udp port ${PORT}`, '-s', '64', '-w', capture],
      { stdio: 'ignore' },
    );
    try {
      return await runLink({
        ...fullLink(elements, video, audio, seconds),
        installation: tracing(),
        prefix: [ip, ...prefix],
        watch,
      });
    } finally {
      dumpcap.kill('SIGINT');
      await once(dumpcap, 'close');
    }
  });

  if (!isExact(checks, [video, framesIn(seconds)], [audio, 100 * seconds]))
    throw new Error(`${elements.join(' to ')} gave a wrong result: ${JSON.stringify(checks)}`);
  const counts = countsIn(capture);
  const mean = counts.reduce((sum, count) => sum + count) / counts.length;
  return {
    ends: ends.map(({ running, memory, cpu }) => {
      const eachSecond = cpu.slice(1).map((sum, n) => sum - (cpu[n] ?? NaN));
      const samples = memory.filter(Number.isFinite);
      const tenth = Math.ceil(samples.length / 10);
      const pauses = pausesOf(running);
      return [
        `${(median(eachSecond) / 10).toFixed(0)} %`,
        [
          median(samples.slice(tenth, 2 * tenth)),
          median(samples.slice(-tenth)),
          Math.max(...samples),
        ]
          .map((size) => size.toFixed(0))
          .join(', '),
        `${pauses.length}: ${[0.5, 0.99, 1].map((fraction) => percentile(pauses, fraction).toFixed(2)).join(', ')}`,
        String(pauses.filter((pause) => pause > 2).length),
      ];
    }),
    pacing: [
      mean.toFixed(1),
      ...[0.01, 0.5, 0.99, 1].map((fraction) => String(percentile(counts, fraction))),
    ],
  };
}

export async function steadiness(): Promise<void> {
  const seconds = Number(process.env.SECONDS_LIVE ?? (SHORT ? 15 : 600));
  const links = [
    {
      title: 'RDD 37 1080p',
      elements: ['rdd37mux', 'rdd37demux'],
      make: () => rawNoise('v210', 1080),
      seconds,
    },
    {
      title: 'TR-07 1080p',
      elements: ['tr07pay', 'tr07depay'],
      make: () => codestreams('1080p'),
      seconds,
    },
    {
      title: 'TR-07 2160p',
      elements: ['tr07pay', 'tr07depay'],
      make: () => codestreams('2160p'),
      seconds: Math.min(seconds, 60),
    },
  ] as const;
  const results = [];
  for (const link of links)
    results.push({ ...link, ...(await watchLink(link.elements, link.make(), link.seconds)) });

  const end = printTable('Each end of a live link at 59.94 Hz', [
    'Link',
    'Element',
    'Of a core',
    'MB: early, late, most',
    'Pauses: median, 99th, longest ms',
    'Over 2 ms',
  ]);
  for (const { title, elements, ends } of results)
    ends.forEach((cells, n) => {
      end(title, `\`${elements[n] ?? ''}\``, ...cells);
    });
  const link = printTable('Datagrams in each millisecond', [
    'Link',
    'Seconds',
    'Mean',
    '1st percentile',
    'Median',
    '99th',
    'Most',
  ]);
  for (const result of results) link(result.title, String(result.seconds), ...result.pacing);
}
