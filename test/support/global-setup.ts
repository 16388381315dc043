import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';

export default function setup() {
  execFileSync('npm', ['run', '-s', 'build'], { stdio: 'inherit' });
  if (!existsSync('../shared/samples'))
    console.log("Skipping the tests on other people's samples: ../shared/samples is absent.");
}
