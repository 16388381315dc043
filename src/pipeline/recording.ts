/** A receiver's way into a file. */
import sdifilesink from '../../elements/sdifilesink.js';
import { Refusal } from '../refusal.js';
import { handOn, MAPPINGS } from './mapping.js';
import { asV210, picture, sound, type OutputOptions } from './output.js';
import { chain, configured, element, type Chain } from './pipeline.js';

export type FileKind = 'recording' | 'movie' | 'v210' | 'codestreams';

/** Links that are never made do no harm, so a recording is ready for all that a sender can add. */
const EVERYTHING = { video: true, audioPids: 4, anc: true };

export function recordingChains(options: OutputOptions, kind: FileKind, path: string): Chain[] {
  const { mapping } = options;
  const recorder = chain(
    'A new format goes into a new file, and each file is playable at every moment',
    configured(sdifilesink, 'recorder', { location: path }),
  );
  const withRecorder = (...inputs: Chain[]): Chain[] =>
    inputs.length > 0 ? [recorder, ...inputs] : [];

  switch (kind) {
    case 'recording':
      return [
        chain(
          'A whole, mended stream goes to the file',
          configured(MAPPINGS[mapping].sender, 'sender', {
            alignment: 0,
            latency: 1000,
            'anc-metas': 'never',
          }),
          'video/mpegts',
          element('filesink', { location: path }),
        ),
        ...handOn(EVERYTHING),
      ];
    case 'movie':
      return withRecorder(
        ...picture(options, 'The picture, as v210', asV210(options), 'recorder.video'),
        ...sound(options, 'The sound', 'recorder.audio'),
      );
    case 'v210':
      return withRecorder(
        ...picture(options, 'Frames of v210, end to end', asV210(options), 'recorder.video'),
      );
    case 'codestreams':
      if (mapping === 'rdd37')
        throw new Refusal(
          `RDD 37 has no JPEG XS to put in ${path}. Name a .mpegts, .mov or .raw file.`,
        );
      return withRecorder(
        ...picture(options, 'The codestreams, end to end', 'receiver.video', 'recorder.video'),
      );
  }
}
