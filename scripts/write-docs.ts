/** `npm run docs` */
import { readFileSync } from 'node:fs';

import { builtInCodec } from '../src/built-in-codec.js';
import { packagePath } from '../src/package-root.js';
import { generate } from './generated.js';

if (builtInCodec) {
  await import('./write-pipelines.js');
  await import('./write-reference.js');
} else {
  console.log('Skipping docs/elements.md and pipelines/: they describe a build with the codec.');
}

// Installations link to the unit at this path too, and npm packs no symbolic link.
const UNIT = 'systemd/sdi-ts@.service';
generate(UNIT, readFileSync(packagePath('deploy', UNIT), 'utf8'));
