/** The pipeline of `sdi-ts send`. */
import { Refusal } from '../refusal.js';
import { fecDirections } from '../st2022/fec-encoder.js';
import { MAPPINGS } from './mapping.js';
import { sendingChains, type SendingNetworkOptions } from './network.js';
import { chain, configured, Pipeline } from './pipeline.js';
import { sourceChains, type SourceOptions } from './sources.js';

export interface SendOptions extends SourceOptions, SendingNetworkOptions {
  /** The ST 2022-1 matrix, as columns by rows: "10x10". */
  readonly fec?: string | undefined;
  /** In bit/s. The default is the least that fits. */
  readonly muxRate?: number | undefined;
}

function parseMatrix(text: string): [columns: number, rows: number] {
  const [, columns, rows] = /^\s*(\d+)\s*[x×*,]\s*(\d+)\s*$/i.exec(text) ?? [];
  if (Number(columns) > 0) return [Number(columns), Number(rows)];
  throw new Refusal(
    `The FEC matrix "${text}" cannot be read. Give columns by rows, such as 10x10.`,
  );
}

/** Throws a Refusal that says what is wrong with the options. */
export function sendPipeline(options: SendOptions): Pipeline {
  const { mapping, fec, muxRate, bpp } = options;
  if (mapping === 'rdd37' && bpp !== undefined)
    throw new Refusal('Bits per pixel are for JPEG XS. Add --mapping tr07, or leave out --bpp.');

  const [columns, rows] = fec === undefined ? [] : parseMatrix(fec);
  const sources = sourceChains(options);
  const encodes = new Pipeline(sources).elements.some(({ factory }) => factory === 'svtjpegxsenc');
  const sender = configured(MAPPINGS[mapping].sender, 'sender', {
    ...{ 'mux-rate': muxRate, 'fec-columns': columns, 'fec-rows': rows },
    'anc-metas': options.recording && 'never',
    ...(encodes ? { 'stamp-profile': true } : {}),
  });
  return new Pipeline([
    chain(`One ${MAPPINGS[mapping].title} stream at a constant rate`, sender),
    ...sources,
    ...sendingChains(options, fecDirections(columns ?? 0, rows ?? 0)),
  ]);
}
