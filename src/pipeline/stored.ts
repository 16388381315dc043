/** The files that `sdi-ts receive` writes, which are sent as they are: recordings, and bare video. */
import { extname } from 'node:path';

import { Refusal } from '../refusal.js';
import { encoding, type EncodingOptions } from './codec.js';
import { CONFORM, conformed, conformer, type ConformOptions } from './conform.js';
import { capsFieldsOf, type Format } from './format.js';
import { handOn, MAPPINGS, type Contents } from './mapping.js';
import { chain, configured, element, type Chain, type Link } from './pipeline.js';

export interface StoredOptions extends EncodingOptions, ConformOptions {
  readonly source?: string | undefined;
  /** Which program of a recording to send, where it has several. */
  readonly recordedProgram?: number | undefined;
}

/** What kind of file has no header to give its format. */
export function bareKindOf(path: string): 'codestreams' | 'v210' | undefined {
  const extension = extname(path).toLowerCase();
  if (extension === '.jxs') return 'codestreams';
  return ['.raw', '.v210'].includes(extension) ? 'v210' : undefined;
}

/** From `start` to `end`, through `sdiconform` only if there is something for it to do. */
function bareChains(options: ConformOptions, comment: string, start: Link[], end: Link[]): Chain[] {
  if (!options.loop && !options.channels) return [chain(comment, start, end)];
  return [
    chain(comment, start, `${CONFORM}.video`),
    conformer(options),
    ...conformed(end, options.channels ? 1 : 0),
  ];
}

function codestreams(options: StoredOptions, file: Link, format: Format): Chain[] {
  const { source = '', mapping, loop, channels } = options;
  if (mapping === 'rdd37')
    throw new Refusal(`${source} holds JPEG XS, which RDD 37 does not carry. Use --mapping tr07.`);
  const start = [file, `image/x-jxsc,${capsFieldsOf(format, 'fields')}`];
  const warnings = channels ? [`${source} is sent without sound. Leave out --channels.`] : [];
  return bareChains({ loop }, 'Codestreams', start, ['sender.video']).map((links, n) =>
    n === 0 ? { ...links, warnings } : links,
  );
}

export function bareFileChains(
  options: StoredOptions,
  file: Link,
  format: Format | undefined,
): Chain[] {
  const { source = '' } = options;
  if (!format)
    throw new Refusal(
      `${source} does not say what its format is. Add --format, such as --format 1080p50.`,
    );
  if (bareKindOf(source) === 'codestreams') return codestreams(options, file, format);

  const { width, height, interlaced, rate } = format;
  const framerate = `${rate.numerator}/${rate.denominator}`;
  const scan = interlaced ? { interlaced, 'top-field-first': height > 486 } : {};
  const parser = element('rawvideoparse', { format: 'v210', width, height, framerate, ...scan });
  return bareChains(options, 'Frames of v210', [file, parser], encoding(options));
}

export function replayChains(options: StoredOptions, file: Link, contents: Contents): Chain[] {
  const { source = '', mapping, loop, channels } = options;
  const receiver = configured(MAPPINGS[mapping].receiver, 'receiver', {
    'anc-metas': false,
    'program-number': options.recordedProgram,
  });
  const reading = chain('The recording, taken apart', file, receiver);
  if (!loop && !channels) return [reading, ...handOn(contents)];
  if (!contents.video)
    throw new Refusal(`${source} has no picture to go by. Leave out --loop and --channels.`);

  const tracks = Array.from({ length: Math.min(contents.audioPids, 4) }, (_, n) =>
    chain('', `receiver.audio_${n}`, `${CONFORM}.track_${n}`),
  );
  return [
    reading,
    chain('', 'receiver.video', `${CONFORM}.video`),
    ...tracks,
    ...(contents.anc
      ? [chain('', 'receiver.anc', `${CONFORM}.anc`), chain('', `${CONFORM}.data`, 'sender.anc')]
      : []),
    conformer(options, { separate: channels ? undefined : true }),
    ...conformed(['sender.video'], channels ? 1 : tracks.length),
  ];
}
