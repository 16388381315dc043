/** Files that are derived from the source, and kept in git for those who read them there. */
import { existsSync, readFileSync, writeFileSync } from 'node:fs';

import { packagePath } from '../src/package-root.js';

export function table(header: readonly string[], rows: readonly (readonly string[])[]): string {
  return [header, header.map(() => '---'), ...rows]
    .map((cells) => `| ${cells.join(' | ')} |`)
    .join('\n');
}

/** With `--check` on the command line, fails instead if the file differs. */
export function generate(name: string, text: string, mode = 0o644): void {
  const path = packagePath(name);
  if (!process.argv.includes('--check')) writeFileSync(path, text, { mode });
  else if (!existsSync(path) || readFileSync(path, 'utf8') !== text)
    throw new Error(`${name} is out of date: run \`npm run docs\``);
}
