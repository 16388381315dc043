/** Everything that a sender does to mend its input's timing. Each is counted, and the first warns. */
import { counter, fault } from '../host/definition.js';
import type { Host } from '../host/processor.js';
import { MILLISECOND } from '../time.js';

export const CORRECTION_STATS = {
  'timeline-steps': counter('Steps that the timestamps of all pads took together'),
  'timeline-delays': fault('added delays', 'Times that all pads were delayed for late live input'),
  'timeline-advances': counter('With `low-latency`: frames left out to undo an added delay'),
  'timestamps-stray': counter('Lone wrong timestamps that were ignored'),
  'pads-detached': fault(
    'losses of lip-sync',
    "Times that a pad's timestamps went too far from the others' to be followed",
  ),
  'frames-missing': fault('missing frames', 'Frame periods for which no frame came'),
  'frames-repeated': fault('repeated frames', 'Frames sent again, to bridge a long gap'),
  'frames-surplus': fault('surplus frames', 'Frames dropped because their period had one already'),
  'frames-late': fault('late frames', 'Live frames sent after their presentation time'),
  'frames-dropped': fault('dropped frames', 'Live frames that came too late to send'),
  'audio-gaps': fault(
    'audio gaps',
    'Times that sound was cut, or silence put in, to keep its time',
  ),
  'audio-missing': fault('missing samples', 'Samples of silence sent because a pad had stalled'),
  'audio-dropped': fault(
    'dropped samples',
    'Samples that came twice, or after their time had been sent',
  ),
  'audio-slipped': fault('slipped samples', 'Samples left out or doubled because the audio drifts'),
  'anc-moved': fault('misplaced ancillary packets', "Packets whose time was no frame's"),
};

type Kind = keyof typeof CORRECTION_STATS;

function ms(duration: number): string {
  return `${Number(Math.abs(duration / MILLISECOND).toFixed(1))} ms`;
}

function way(step: number): string {
  return `${ms(step)} ${step < 0 ? 'back' : 'ahead'}`;
}

const WARNINGS = {
  'timeline-steps': (step: number) =>
    `The source's timestamps stepped ${way(step)}. Picture, sound and data follow together.`,
  'timeline-delays': (pad: string, delay: number) =>
    `Input on ${pad} arrives ${ms(delay)} later than upstream says it will. Some was dropped, and ` +
    'picture, sound and data now all leave that much later. Raise `latency` by that much. If ' +
    '`timeline-delays` goes on rising, the source or the encoder is too slow: give it more CPU.',
  'timeline-advances': () =>
    'The input is in time again. To undo the delay that was added, frames are left out with their sound.',
  'timestamps-stray': (pad: string, error: number) =>
    `A lone timestamp on ${pad} jumps ${way(error)}, and is ignored.`,
  'pads-detached': (pad: string) =>
    `The timestamps on ${pad} are too far from those of the other pads to be followed. It goes on ` +
    'as it comes, and may be out of sync. Give all pads timestamps from one clock.',
  'frames-missing': () =>
    'The video has a gap. The sound keeps its time. If the frame rate varies, add videorate.',
  'frames-repeated': () =>
    'The video has a long gap. Its last frame is sent again now and then, as TR 101 290 asks.',
  'frames-surplus': () =>
    'The video has more frames than its frame rate has room for. The surplus is dropped.',
  'frames-late': (excess: number) =>
    `Frames leave ${ms(excess)} after their presentation time, because they arrive later than ` +
    'upstream says they will. Raise `latency` by that much.',
  'frames-dropped': () =>
    'Frames came too late to send, and were dropped. Give the source more CPU, or raise `latency`.',
  'audio-gaps': (pad: string, shift: number) =>
    `To stay with the picture, ${pad} ${shift < 0 ? 'loses' : 'gets silence for'} ${ms(shift)}.`,
  'audio-missing': (pad: string) =>
    `No sound comes on ${pad}, so silence is sent in its place. Check that source.`,
  'audio-dropped': (pad: string) =>
    `Sound on ${pad} came twice, or after its time had been sent, and was dropped.`,
  'audio-slipped': (pad: string) =>
    `The sound on ${pad} is not locked to the video. Single samples are left out or doubled to ` +
    'keep it in sync, which Dolby E does not survive. Lock both sources to one clock.',
  'anc-moved': () =>
    "Ancillary data has a time that is no frame's. It is sent in order, with a nearby frame.",
} satisfies Record<Kind, (...details: never[]) => string>;

export class Corrections {
  readonly counts = Object.fromEntries(
    Object.keys(CORRECTION_STATS).map((kind) => [kind, 0]),
  ) as Record<Kind, number>;

  constructor(private readonly host: Host) {}

  /** Counts, and warns if this is the first of its kind. */
  note<K extends Kind>(kind: K, count: number, ...details: Parameters<(typeof WARNINGS)[K]>): void {
    if (count <= 0) return;
    this.counts[kind] += count;
    this.warn(kind, ...details);
  }

  warn<K extends Kind>(kind: K, ...details: Parameters<(typeof WARNINGS)[K]>): void {
    const text = WARNINGS[kind] as (...given: unknown[]) => string;
    this.host.warn(kind, text(...details));
  }
}
