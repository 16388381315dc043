/** The `sdi-ts` command, as a user runs it. */
import { onTestFinished } from 'vitest';

import { packagePath } from '../../src/package-root.js';
import { run, start, words } from './gst.js';

const MAIN = packagePath('dist', 'src', 'cli', 'main.js');
const argsOf = (line) => [MAIN, ...(Array.isArray(line) ? line : words(line))];

export const sdi = (line, options = {}) => run(process.execPath, argsOf(line), options);

/** Starts a program, which ends with the test at the latest. */
export function startOwn(command, args, options = {}) {
  const running = start(command, args, options);
  onTestFinished(() => void running.child.kill('SIGKILL'));
  const stop = (signal = 'SIGINT') => {
    running.child.kill(signal);
    return running.ended;
  };
  return { ...running, stop };
}

export const startSdi = (line, options = {}) => startOwn(process.execPath, argsOf(line), options);
