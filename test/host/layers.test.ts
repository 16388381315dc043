import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

const FOLDER = 'native/host';
const read = (path) => readFileSync(path, 'utf8');

test("the host's files call only those that the manual lists below them", () => {
  const rows = read('docs/host.md').match(/^\| `\w+\.c`[^|]*/gm);
  const layerOf = (name) => rows.findIndex((row) => row.includes(`\`${name}.c\``));

  for (const file of readdirSync(FOLDER).filter((name) => name !== 'protocol.h')) {
    const [own] = file.split('.');
    expect(layerOf(own), file).toBeGreaterThanOrEqual(0);
    for (const [, used] of read(`${FOLDER}/${file}`).matchAll(/#include "(\w+)\.h"/g)) {
      if (used !== own && used !== 'protocol')
        expect(layerOf(used), `${file} includes ${used}.h`).toBeGreaterThan(layerOf(own));
    }
  }
});
