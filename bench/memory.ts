/** What an element takes of memory. */
import { readFileSync } from 'node:fs';

import { childrenOf, type Running } from './pipeline.js';

function bytesOf(pid: number, field: string): number {
  return (
    1024 *
    Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1])
  );
}

/**
 * In bytes: all that the worker has resident, the shared arena and Node's own code included, and
 * gst-launch's private memory less the benchmark's material. NaN if either has ended.
 */
export function memoryOf({ child: { pid = 0 } }: Running, material: number): number {
  try {
    const workers = childrenOf(pid);
    const resident = workers.reduce((sum, worker) => sum + bytesOf(worker, 'VmRSS'), 0);
    return workers.length > 0 ? resident + Math.max(0, bytesOf(pid, 'RssAnon') - material) : NaN;
  } catch {
    return NaN;
  }
}
