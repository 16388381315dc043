/** Ctrl-C and SIGTERM ask for a clean end. A second one ends the process at once. */
import { say } from './terminal.js';

let asked = false;

export function catchInterrupts(): void {
  const ask = (signal: NodeJS.Signals): void => {
    // A terminal and npx may both deliver one Ctrl-C, so the second counts only after a moment.
    if (!asked) say('Stopping');
    asked = true;
    setTimeout(() => process.once(signal, () => process.exit(130)), 500).unref();
  };
  process.on('SIGINT', ask).on('SIGTERM', ask);
}

export function interrupted(): boolean {
  return asked;
}
