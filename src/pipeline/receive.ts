/** The pipeline of `sdi-ts receive`. */
import { extname } from 'node:path';

import { Refusal } from '../refusal.js';
import { cardNumber } from './decklink.js';
import { handOn, MAPPINGS, type Contents, type Mapping } from './mapping.js';
import { receivingChains, type NetworkOptions } from './network.js';
import { chain, configured, element, Pipeline, type Chain, type Link } from './pipeline.js';

export interface ReceiveOptions extends NetworkOptions {
  readonly mapping: Mapping;
  /** `window`, `decklink`, `decklink:1`, `none`, or a file's path. The default is a window. */
  readonly output?: string | undefined;
  /** Whether to listen for ST 2022-1 FEC too. */
  readonly fec?: boolean | undefined;
  /** The element's `latency`, in ms. */
  readonly latency?: number | undefined;
  /** The element's `audio-pairs`. The default is the first pair for a window, and else all. */
  readonly pairs?: string | undefined;
  /** What the stream holds. The default is video and sound. */
  readonly contents?: Contents | undefined;
}

type Kind = 'window' | 'decklink' | 'none' | 'recording' | 'movie' | 'v210' | 'codestreams';

const FILE_KINDS: Readonly<Record<string, Kind>> = {
  '.mpegts': 'recording',
  '.ts': 'recording',
  '.mov': 'movie',
  '.raw': 'v210',
  '.v210': 'v210',
  '.jxs': 'codestreams',
};

export function outputKindOf(output: string): Kind {
  if (output === 'window' || output === 'none') return output;
  const kind =
    cardNumber(output) === undefined ? FILE_KINDS[extname(output).toLowerCase()] : 'decklink';
  if (kind) return kind;
  throw new Refusal(
    `The output "${output}" is unknown. Say window, decklink or none, or name a file that ends in ${Object.keys(FILE_KINDS).join(', ')}.`,
  );
}

/** Links that are never made do no harm, so a recording is ready for all that a sender can add. */
const EVERYTHING = { video: true, audioPids: 4, anc: true };

function outputChains({ mapping, output = 'window', contents }: ReceiveOptions): Chain[] {
  const decoded: Link[] =
    mapping === 'tr07' ? ['receiver.video', element('svtjpegxsdec')] : ['receiver.video'];
  const convert = element('videoconvert', { dither: 'none', 'n-threads': 0 });
  const v210 = [...decoded, convert, 'video/x-raw,format=v210'];
  const file = element('filesink', { location: output });
  const queue = element('queue', { 'max-size-bytes': 0 });
  const picture = (comment: string, ...links: (Link | Link[])[]): Chain[] =>
    contents?.video === false ? [] : [chain(comment, ...links)];
  const sound = (comment: string, ...links: Link[]): Chain[] =>
    contents?.audioPids === 0 ? [] : [chain(comment, 'receiver.audio_0', ...links)];

  switch (outputKindOf(output)) {
    case 'window':
      return [
        ...picture(
          'The picture, in a window',
          decoded,
          element('videoconvert', { 'n-threads': 0, qos: true }),
          element('videoscale', { qos: true }),
          element('autovideosink'),
        ),
        ...sound(
          'The sound',
          element('audioconvert'),
          element('audioresample'),
          element('autoaudiosink'),
        ),
      ];
    case 'decklink': {
      const device = { 'device-number': cardNumber(output) };
      const sink = element('decklinkvideosink', {
        ...device,
        mode: 'auto',
        'video-format': 'auto',
        'cc-line': 9,
        'afd-bar-line': 11,
      });
      return [
        ...picture(
          'The picture, with its captions, AFD and time code',
          mapping === 'tr07' ? v210 : decoded,
          sink,
        ),
        ...sound('The embedded audio', element('decklinkaudiosink', { ...device, async: false })),
      ];
    }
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
          file,
        ),
        ...handOn(EVERYTHING),
      ];
    case 'movie':
      return [
        chain('A QuickTime file', element('qtmux', { name: 'movie' }), file),
        ...picture('The picture, as v210', v210, queue, 'movie.'),
        ...sound('The sound', queue, 'movie.'),
      ];
    case 'v210':
      return picture('Frames of v210, end to end', v210, file);
    case 'codestreams':
      if (mapping === 'rdd37')
        throw new Refusal(
          `RDD 37 has no JPEG XS to put in ${output}. Name a .mpegts, .mov or .raw file.`,
        );
      return picture('The codestreams, end to end', 'receiver.video', file);
    case 'none':
      return [
        chain(
          'Only the statistics are of interest',
          contents?.video === false ? 'receiver.audio_0' : 'receiver.video',
          element('fakesink'),
        ),
      ];
  }
}

/** Throws a Refusal that says what is wrong with the options. */
export function receivePipeline(options: ReceiveOptions): Pipeline {
  const { mapping, output = 'window', fec = false, latency, pairs } = options;
  const kind = outputKindOf(output);
  const defaultPairs: Partial<Record<Kind, string>> = {
    window: '0',
    decklink: 'all',
    movie: 'all',
  };
  const receiver = configured(MAPPINGS[mapping].receiver, 'receiver', {
    latency,
    'keep-backlog': kind === 'recording' || kind === 'movie' || undefined,
    'audio-pairs': pairs ?? defaultPairs[kind],
    'anc-metas': kind === 'decklink' ? undefined : false,
  });

  const outputs = outputChains(options);
  if (outputs.length === 0)
    throw new Refusal(`The stream has no video to put in ${output}. Name a .mpegts or .mov file.`);
  return new Pipeline([
    chain(`Mends the ${MAPPINGS[mapping].title} stream, and takes it apart`, receiver),
    ...receivingChains(options, fec),
    ...outputs,
  ]);
}
