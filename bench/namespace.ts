/** A loopback of the benchmark's own, in which datagrams can be dropped and captured. */
import { execFileSync } from 'node:child_process';

export const isRoot = process.getuid?.() === 0;

/** `use` gets the words that run a program in it. */
export async function inNamespace<T>(
  use: (prefix: string[], run: (...command: string[]) => void) => Promise<T>,
): Promise<T> {
  const name = `sdi-ts-bench-${process.pid}`;
  const prefix = ['ip', 'netns', 'exec', name];
  const run = (...command: string[]): void =>
    void execFileSync('ip', [...prefix.slice(1), ...command]);
  execFileSync('ip', ['netns', 'add', name]);
  try {
    run('ip', 'link', 'set', 'lo', 'up');
    return await use(prefix, run);
  } finally {
    execFileSync('ip', ['netns', 'delete', name]);
  }
}
