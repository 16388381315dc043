/** Writes dist/manifest.txt, from which libgstsdits.so registers the elements. */
import { writeFileSync } from 'node:fs';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';

import { ELEMENTS } from '../src/elements.js';
import { describeElement } from '../src/host/manifest.js';
import { packagePath } from '../src/package-root.js';

const descriptions = ELEMENTS.map((element) =>
  describeElement(element, relative(packagePath(), fileURLToPath(element.url))),
);
writeFileSync(packagePath('dist', 'manifest.txt'), descriptions.join('\n\n'));
