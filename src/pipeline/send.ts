/** The pipeline of `sdi-ts send`. */
import { Refusal } from '../refusal.js';
import { fecDirections } from '../st2022/fec-encoder.js';
import { MAPPINGS } from './mapping.js';
import { alignmentOf, parseMatrix, sendingChains, type SendingNetworkOptions } from './network.js';
import { chain, configured, Pipeline } from './pipeline.js';
import { sourceChains, type SourceOptions } from './sources.js';

export interface SendOptions extends SourceOptions, SendingNetworkOptions {
  /** The ST 2022-1 matrix, as columns by rows: "10x10". */
  readonly fec?: string | undefined;
  /** In bit/s. The default is the least that fits. */
  readonly muxRate?: number | undefined;
  /** The program's number, and its PIDs. Each audio stream after the first takes the next PID. */
  readonly program?: number | undefined;
  readonly pmtPid?: number | undefined;
  readonly pcrPid?: number | undefined;
  readonly videoPid?: number | undefined;
  readonly audioPid?: number | undefined;
  readonly ancPid?: number | undefined;
}

/** In ms: how long a sender with `lowLatency` waits for late input. */
const SHORT_WAIT = 2;

/** Throws a Refusal that says what is wrong with the options. */
export function sendPipeline(options: SendOptions): Pipeline {
  const { mapping, fec, muxRate, bpp } = options;
  if (mapping === 'rdd37' && bpp !== undefined)
    throw new Refusal('Bits per pixel are for JPEG XS. Add --mapping tr07, or leave out --bpp.');
  if (mapping === 'rdd37' && options.codec !== undefined)
    throw new Refusal('RDD 37 is not compressed. Add --mapping tr07, or leave out --codec.');

  const [columns, rows] = fec === undefined ? [] : parseMatrix(fec);
  const sources = sourceChains(options);
  const encodes = new Pipeline(sources).elements.some(({ factory }) => factory === 'svtjpegxsenc');
  const sender = configured(MAPPINGS[mapping].sender, 'sender', {
    'mux-rate': muxRate,
    'fec-columns': columns,
    'fec-rows': rows,
    alignment: alignmentOf(options),
    'low-latency': options.lowLatency ? true : undefined,
    latency: options.lowLatency ? SHORT_WAIT : undefined,
    'program-number': options.program,
    'pmt-pid': options.pmtPid,
    'pcr-pid': options.pcrPid,
    'video-pid': options.videoPid,
    'audio-pid': options.audioPid,
    'anc-pid': options.ancPid,
    'anc-metas': options.recording && 'never',
    ...(encodes ? { 'stamp-profile': true } : {}),
  });
  return new Pipeline([
    chain(`One ${MAPPINGS[mapping].title} stream at a constant rate`, sender),
    ...sources,
    ...sendingChains(options, fecDirections(columns ?? 0, rows ?? 0)),
  ]);
}
