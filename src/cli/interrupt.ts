/** Ctrl-C and SIGTERM ask for a clean end. A second one ends the process at once. */
import { say } from './terminal.js';

let asked: number | undefined;

/** A terminal and npx may both deliver one Ctrl-C, so a second counts only after this many ms. */
const ECHO = 500;

export function catchInterrupts(): void {
  const ask = (): void => {
    if (asked === undefined) say('Stopping');
    else if (performance.now() - asked > ECHO) process.exit(130);
    asked ??= performance.now();
  };
  process.on('SIGINT', ask).on('SIGTERM', ask);
}

export function interrupted(): boolean {
  return asked !== undefined;
}
