/**
 * Living under `ulimit -v`. Node reserves 10 GiB of addresses for each thread's WebAssembly memory,
 * so that it need not check the kernels' accesses. With a flag, it checks them and reserves 2 GiB.
 */
import { readFileSync } from 'node:fs';

import { bridge, hasBridge } from './bridge.js';
import { MIB } from './layout.js';

const GIB = 1024 * MIB;
const FLAG = '--disable-wasm-trap-handler';

/** Enough for the codec's sixteen threads without the flag. */
const AMPLE = 192 * GIB;

/** In bytes: the first number after `label` in one of the process's own files. */
function figure(file: string, label: string, unit: number): number {
  const text = readFileSync(`/proc/self/${file}`, 'utf8');
  return unit * Number(new RegExp(`${label}\\s+(\\d+)`).exec(text)?.[1] ?? Infinity);
}

const limit = (): number => figure('limits', 'Max address space', 1);

function hasFlag(): boolean {
  return [...process.execArgv, process.env.NODE_OPTIONS].join(' ').includes(FLAG);
}

/**
 * Under a limit, starts this program again with the flag, keeping its process ID and this many
 * descriptors. It must be called before the heap is imported.
 */
export function fitAddressSpace(descriptors: number): void {
  if (limit() >= AMPLE || hasFlag() || !process.allowedNodeEnvironmentFlags.has(FLAG)) return;
  const words = [process.execPath, FLAG, ...process.execArgv, ...process.argv.slice(1)];
  if (hasBridge()) bridge().replaceProcess(Buffer.from(`${words.join('\0')}\0`), descriptors);
}

/** How many more threads can each have a view of the heap, and leave room for Node's own needs. */
export function roomForThreads(): number {
  const free = limit() - figure('status', 'VmSize:', 1024) - GIB / 2;
  return Math.max(0, Math.floor(free / ((hasFlag() ? 2.5 : 10.5) * GIB)));
}

export const NO_ADDRESS_SPACE =
  'Cannot reserve 2 GiB of address space, which takes no memory. Lift `ulimit -v`, or LimitAS in ' +
  `systemd. Under a limit of 12 GiB, a program of your own needs Node 20.15 or later and ${FLAG}.`;
