/** Running gst-launch-1.0 for a benchmark, and counting its CPU. */
import { spawn, type ChildProcess } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';

import { Structure, type Fields } from '../src/host/structure.js';
import { packagePath, pluginPath } from '../src/package-root.js';

/** A pipeline as gst-launch's arguments, in which a value with spaces stays one word. */
export type Words = readonly string[];

export function words(...parts: (string | Words)[]): Words {
  return parts.flatMap((part) => (typeof part === 'string' ? part.trim().split(/\s+/) : part));
}

/** loopsrc or checksink of bench/native. */
export function benchElement(name: 'loopsrc' | 'checksink', options: Fields): Words {
  return [name, `with=${JSON.stringify(String(new Structure('options', options)))}`];
}

/** A GStreamer to run in. */
export interface Installation {
  readonly launch: readonly string[];
  readonly env: Readonly<Record<string, string>>;
}

export const BENCH_PLUGIN = packagePath('build', 'bench');

export const LOCAL: Installation = {
  launch: ['gst-launch-1.0'],
  env: { GST_PLUGIN_PATH: [pluginPath(), BENCH_PLUGIN].join(':') },
};

/** What each checksink saw. */
export interface Check {
  readonly buffers: number;
  readonly bytes: number;
  readonly wrong: number;
  /** The ms of CPU that comparing took. */
  readonly comparing: number;
}

export interface Running {
  readonly child: ChildProcess;
  readonly output: () => string;
  readonly done: Promise<Check[]>;
}

/** A part that fails may leave one end of a link behind. */
const running = new Set<ChildProcess>();
process.on('exit', () => {
  for (const child of running) child.kill('SIGKILL');
});

export function start(
  pipeline: Words,
  installation = LOCAL,
  prefix: readonly string[] = [],
): Running {
  const [command = '', ...args] = [...prefix, ...installation.launch, ...pipeline];
  const child = spawn(command, args, {
    env: { ...process.env, ...installation.env },
    timeout: 15 * 60_000,
    killSignal: 'SIGKILL',
  });
  running.add(child);
  let output = '';
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (data) => (output += String(data)));

  const done = new Promise<Check[]>((resolve, reject) => {
    child.on('error', reject).on('close', (status) => {
      running.delete(child);
      const checks = [...output.matchAll(/checksink (\d+) (\d+) (\d+) (\d+)/g)].map(
        ([, buffers, bytes, wrong, comparing]) => ({
          buffers: Number(buffers),
          bytes: Number(bytes),
          wrong: Number(wrong),
          comparing: Number(comparing) / 1000,
        }),
      );
      if (status === 0) resolve(checks);
      else reject(new Error(`${pipeline.join(' ')}\nfailed:\n${output}`));
    });
  });
  return { child, done, output: () => output };
}

/** One file of each thread of a process. */
function readThreads(pid: number, file: string): string[] {
  return readdirSync(`/proc/${pid}/task`).flatMap((thread) => {
    try {
      return readFileSync(`/proc/${pid}/task/${thread}/${file}`, 'utf8');
    } catch {
      return []; // It has just ended.
    }
  });
}

export function childrenOf(pid: number): number[] {
  return readThreads(pid, 'children')
    .flatMap((text) => text.match(/\d+/g) ?? [])
    .map(Number);
}

/** The ms of CPU so far of the threads of a running process, and of its workers. */
export function cpuOf(pid: number): number {
  const own = readThreads(pid, 'schedstat').map((text) => parseInt(text) / 1e6);
  return [...own, ...childrenOf(pid).map(cpuOf)].reduce((sum, cpu) => sum + cpu, 0);
}
