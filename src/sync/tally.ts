/** Counts what the synchronizer has to alter, and warns of the first of each kind. */
import { emptyStats } from '../host/definition.js';
import type { Host } from '../host/processor.js';
import { SYNC_STATS, type Fault } from './definition.js';

const LOCK_CLOCKS = 'To avoid that, lock the source and the output to one reference.';

const WARNINGS: Readonly<Record<Fault, string | undefined>> = {
  'frames-repeated': `A frame was repeated with its sound, since the input is slower than the output. ${LOCK_CLOCKS}`,
  'frames-dropped': `A frame was dropped with its sound, since the input has got ahead of the output. ${LOCK_CLOCKS}`,
  'frames-missing':
    'A frame did not come in time, so the last picture stayed. If the stream goes on, raise the latency.',
  'frames-late':
    'This machine fell behind the output, so frames were skipped. Give the process more CPU time or a higher priority.',
  // The picture's output says which format it is.
  'frames-refused': undefined,
  'audio-silence': "A frame's sound did not come with it, so there is silence in its place.",
  'audio-corrections':
    'The sound had moved against the picture, and was cut to match. Lock the audio to the video at its source.',
  'anc-dropped': 'So many frames were dropped that some of their captions or messages were lost.',
};

export class Tally {
  readonly stats = emptyStats(SYNC_STATS);

  constructor(private readonly host: Host) {}

  note(fault: Fault, count = 1): void {
    if (count === 0) return;
    this.stats[fault] += count;
    const warning = WARNINGS[fault];
    if (warning) this.host.warn(fault, warning);
  }
}
