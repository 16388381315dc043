/** `sdi-ts setup`: does what `npm install` could not, for want of Debian's packages or of leave to run scripts. */
import { spawnSync } from 'node:child_process';

import { packagePath } from '../package-root.js';
import { Failure } from './exit.js';

export function setup(): void {
  const { status } = spawnSync(packagePath('scripts', 'install'), ['--packages'], {
    stdio: 'inherit',
  });
  if (status !== 0) throw new Failure('Setting up failed, for the reason above.');
}
