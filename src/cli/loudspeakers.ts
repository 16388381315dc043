/** Whether the monitor has anywhere to play its sound. */
import { spawnSync } from 'node:child_process';

import { say } from './terminal.js';

/** In ms. A sound server that takes longer is left for the pipeline to deal with. */
const LONGEST_WAIT = 5000;

/** Says so if there is none. Another process tries, since ALSA prints its failures itself. */
export function findLoudspeakers(): boolean {
  const trial = ['-v', 'audiotestsrc', 'num-buffers=1', 'volume=0', '!', 'autoaudiosink'];
  const { stdout } = spawnSync('gst-launch-1.0', trial, { timeout: LONGEST_WAIT });
  const found = !String(stdout).includes('fake-audio-sink');
  if (!found)
    say(
      'This machine has no sound device, so only the picture is shown. --no-audio skips the search.',
    );
  return found;
}
