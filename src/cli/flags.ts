/** Flags that more than one command has, and readers for their values. */
import { InvalidArgumentError, type Command } from 'commander';

import { hex } from '../bytes.js';
import { parseMapping } from '../pipeline/mapping-name.js';

/** Takes 2.5 and 2,5, and 270M or 1.5G. */
export function number(least: number, most: number): (text: string) => number {
  return (text) => {
    const [, digits = '', unit = ''] =
      /^(\d+(?:[.,]\d{1,2}|\.\d+)?)([kMG]?)$/.exec(text.trim()) ?? [];
    const value = digits
      ? Number(`${digits.replace(',', '.')}e${3 * ['', 'k', 'M', 'G'].indexOf(unit)}`)
      : NaN;
    if (value >= least && value <= most) return value;
    throw new InvalidArgumentError(`Give a number from ${least} to ${most}.`);
  };
}

export function whole(least: number, most: number): (text: string) => number {
  return (text) => {
    const value = number(least, most)(text);
    if (Number.isInteger(value)) return value;
    throw new InvalidArgumentError('Give a whole number.');
  };
}

export const seconds = number(0.1, 1e9);

/** Takes 256 and 0x100, as transport stream tools print them. */
function identifier(least: number, most: number): (text: string) => number {
  return (text) => {
    const value = /^(\d+|0x[\da-f]+)$/i.test(text.trim()) ? Number(text) : NaN;
    if (value >= least && value <= most) return value;
    throw new InvalidArgumentError(
      `Give a number from ${least} to ${most}, or from ${hex(least, 4)} to ${hex(most, 4)}.`,
    );
  };
}

export const pid = identifier(0x10, 0x1ffe);
export const programNumber = identifier(1, 0xffff);

export function withLinkFlags(command: Command, mappingHelp: string): Command {
  return command
    .option('-m, --mapping <name>', mappingHelp, parseMapping)
    .option('--backup <address>', 'a second path, as in ST 2022-7')
    .option('--interface <name>', 'the network interface for multicast')
    .option('--backup-interface <name>', 'the same for the second path')
    .option('-d, --duration <seconds>', 'stop after this long', seconds)
    .option(
      '--metrics <[host:]port>',
      'serve the status page and metrics; on loopback without a host',
    )
    .option(
      '--alarm-after <seconds>',
      'report black, frozen or silent after this long (default: 10, with --metrics)',
      seconds,
    )
    .option('--json', 'print the statistics each second, as lines of JSON')
    .option('--print', 'print the equal gst-launch-1.0 line instead');
}

export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  sdi-ts ${line}`).join('\n')}`;
}
