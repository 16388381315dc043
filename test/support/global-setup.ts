import { existsSync } from 'node:fs';

import { SHARED_SAMPLES } from './files.js';

export default function setup() {
  if (!existsSync(SHARED_SAMPLES)) {
    console.log(`Skipping the tests on other people's samples: ${SHARED_SAMPLES} is absent.`);
  }
}
