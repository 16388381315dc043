/** Writes the codestream that a new decoder rehearses on, so that it need not load the encoder. */
import { writeFileSync } from 'node:fs';

import { REHEARSAL } from '../src/codec/decode/rehearsal.js';
import { rehearse } from '../src/codec/encode/rehearsal.js';

writeFileSync(REHEARSAL, rehearse());
