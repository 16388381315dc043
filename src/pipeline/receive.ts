/** The pipeline of `sdi-ts receive`. */
import { extname } from 'node:path';

import { Refusal } from '../refusal.js';
import { decodingProperties } from './codec.js';
import { cardNumber } from './decklink.js';
import { MAPPINGS } from './mapping.js';
import { monitorChains } from './monitor.js';
import { receivingChains, type NetworkOptions } from './network.js';
import { chain, configured, element, Pipeline, type Chain } from './pipeline.js';
import { playoutChains, type PlayoutOptions } from './playout.js';
import { recordingChains, type FileKind } from './recording.js';

export interface ReceiveOptions extends NetworkOptions, PlayoutOptions {
  /** `window`, `decklink`, `decklink:1`, `none`, or a file's path. The default is a window. */
  readonly output?: string | undefined;
  /** Whether to listen for ST 2022-1 FEC too. */
  readonly fec?: boolean | undefined;
  /** The element's `latency`, in ms. */
  readonly latency?: number | undefined;
  /** The element's `audio-pairs`. The default is the first pair for a window, and else all. */
  readonly pairs?: string | undefined;
  /** The program to take from a multiplex. The default is the first of this mapping. */
  readonly program?: number | undefined;
}

/** In ms: how long a receiver with `lowLatency` waits for a late datagram, and for late data. */
const SHORT_WAIT = 2;
const SHORT_ANC_WAIT = 1;

type Kind = 'window' | 'decklink' | 'none' | FileKind;

const FILE_KINDS: Readonly<Record<string, FileKind>> = {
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

function outputChains(options: ReceiveOptions): Chain[] {
  const { output = 'window', contents } = options;
  const kind = outputKindOf(output);
  if (kind === 'window') return monitorChains(options);
  if (kind === 'decklink') return playoutChains(options, cardNumber(output) ?? 0);
  if (kind !== 'none') return recordingChains(options, kind, output);
  return [
    chain(
      'Only the statistics are of interest',
      contents?.video === false ? 'receiver.audio_0' : 'receiver.video',
      element('fakesink'),
    ),
  ];
}

/** Throws a Refusal that says what is wrong with the options. */
export function receivePipeline(options: ReceiveOptions): Pipeline {
  const { mapping, output = 'window', fec = false, lowLatency, pairs } = options;
  const kind = outputKindOf(output);
  if (options.format !== undefined && kind !== 'decklink') {
    throw new Refusal(
      "Only a card needs a format: every other output takes the stream's. Leave out --format.",
    );
  }
  const outputs = outputChains(options);
  if (outputs.length === 0)
    throw new Refusal(`The stream has no video to put in ${output}. Name a .mpegts or .mov file.`);

  const decodes = new Pipeline(outputs).elements.some(({ factory }) => factory === 'jxsdec');
  const defaultPairs: Partial<Record<Kind, string>> = {
    window: '0',
    decklink: 'all',
    movie: 'all',
  };
  const receiver = configured(MAPPINGS[mapping].receiver, 'receiver', {
    'program-number': options.program,
    latency: options.latency ?? (lowLatency ? SHORT_WAIT : undefined),
    'keep-backlog': kind === 'recording' || kind === 'movie' || undefined,
    'audio-pairs': pairs ?? defaultPairs[kind],
    'anc-wait': lowLatency && kind === 'decklink' ? SHORT_ANC_WAIT : undefined,
    'anc-metas': kind === 'decklink' ? undefined : false,
    ...(decodes ? decodingProperties(options) : {}),
  });
  return new Pipeline([
    chain(`Mends the ${MAPPINGS[mapping].title} stream, and takes it apart`, receiver),
    ...receivingChains(options, fec),
    ...outputs,
  ]);
}
