/** `npm run docs` */
import { readFileSync } from 'node:fs';

import { packagePath } from '../src/package-root.js';
import { generate } from './generated.js';
import './write-pipelines.js';
import './write-reference.js';

// Installations link to the unit at this path too, and npm packs no symbolic link.
const UNIT = 'systemd/sdi-ts@.service';
generate(UNIT, readFileSync(packagePath('deploy', UNIT), 'utf8'));
