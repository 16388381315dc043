/** The way between raw video and a mapping: for TR-07, through a JPEG XS codec. */
import { availableParallelism } from 'node:os';

import { ELEMENTS } from '../elements.js';
import { Refusal } from '../refusal.js';
import type { Codec } from './codec-name.js';
import { parseFormat, type Format } from './format.js';
import { isInstalled } from './installed.js';
import type { Mapping } from './mapping.js';
import { element, type Link } from './pipeline.js';

export { parseCodec, type Codec } from './codec-name.js';

export interface CodecOptions {
  readonly mapping: Mapping;
  /** For TR-07. The default is SVT-JPEG-XS where it is installed, and otherwise the built-in one. */
  readonly codec?: Codec | undefined;
  /** The built-in codec's `n-threads`. The default suits this machine, and the `format` if given. */
  readonly threads?: number | undefined;
  readonly format?: string | Format | undefined;
  /** Gives up the margin for late data, and some CPU, for less delay. */
  readonly lowLatency?: boolean | undefined;
}

export interface EncodingOptions extends CodecOptions {
  /** Bits per pixel of JPEG XS. The default is 3. */
  readonly bpp?: number | undefined;
  /** Whether `svtjpegxsenc` can turn raw mode off, as it can from GStreamer 1.30 on. */
  readonly encoderHasRawSwitch?: boolean | undefined;
}

const hasBuiltIn = ELEMENTS.some(({ name }) => name === 'jxsenc');
let hasSvt: boolean | undefined;

/** SVT-JPEG-XS where it is installed or the build has no codec, and otherwise the built-in one. */
export function defaultCodec(): Codec {
  hasSvt ??= isInstalled('svtjpegxsenc');
  return hasSvt || !hasBuiltIn ? 'svt' : 'built-in';
}

/** The codec that a pipeline with these options has. RDD 37 has none. */
export function codecOf({ mapping, codec }: CodecOptions): Codec | undefined {
  if (mapping === 'rdd37') return undefined;
  if (codec === 'built-in' && !hasBuiltIn) {
    throw new Refusal(
      'This build leaves out the built-in JPEG XS codec. Use --codec svt, or build it again with the codec: see docs/jpeg-xs.md.',
    );
  }
  return codec ?? defaultCodec();
}

/** Of two cores, HD leaves one to the rest of the link. Otherwise the codec may use them all. */
export function threadsOf({ threads, format }: CodecOptions): number {
  const height = (typeof format === 'string' ? parseFormat(format) : format)?.height ?? 0;
  return threads ?? (height <= 1080 && availableParallelism() <= 2 ? 1 : 0);
}

export function converter(formats: string): Link[] {
  return [
    element('videoconvert', { dither: 'none', 'n-threads': 0 }),
    `video/x-raw,format=${formats}`,
  ];
}

function svtEncoder({ bpp = 3, encoderHasRawSwitch }: EncodingOptions): Link[] {
  return [
    ...converter('I422_10LE'),
    element('queue', { 'max-size-buffers': 2, 'max-size-bytes': 0 }),
    element('svtjpegxsenc', {
      name: 'encoder',
      'bits-per-pixel': bpp,
      'decomp-h': 5,
      'decomp-v': 2,
      'slice-height': 16,
      'quant-mode': 'uniform',
      ...(encoderHasRawSwitch ? { 'coding-raw': false, 'cap-compat': true } : {}),
    }),
  ];
}

/** From raw video to the sender. Only SVT-JPEG-XS brings a converter with it. */
export function encoding(options: EncodingOptions): Link[] {
  switch (codecOf(options)) {
    case undefined:
      return ['sender.video'];
    case 'svt':
      return [...svtEncoder(options), 'sender.video'];
    case 'built-in':
      return [
        element('jxsenc', {
          name: 'encoder',
          'bits-per-pixel': options.bpp,
          'n-threads': threadsOf(options),
        }),
        // TR-07 allows no other depth, and the encoder widens 8 bits at no cost.
        `image/x-jxsc,depth=10${options.lowLatency ? '' : ',alignment=frame'}`,
        'sender.video',
      ];
  }
}

/** The 10-bit 4:2:2 format that `encoding` takes with no conversion. */
export function encodingFormat(options: CodecOptions): 'v210' | 'I422_10LE' {
  return codecOf(options) === 'svt' ? 'I422_10LE' : 'v210';
}

/** From the receiver to raw video. All but SVT-JPEG-XS give v210 or UYVY to a sink that asks. */
export function decoding(options: CodecOptions): Link[] {
  switch (codecOf(options)) {
    case undefined:
      return ['receiver.video'];
    case 'svt':
      return ['receiver.video', element('svtjpegxsdec', { name: 'decoder' })];
    case 'built-in':
      return [
        'receiver.video',
        element('jxsdec', { name: 'decoder', 'n-threads': threadsOf(options) }),
      ];
  }
}

/**
 * The properties of a receiver that feeds `decoding`. The built-in decoder mends single slices. To
 * hand it each as it comes takes more CPU than decoding does.
 */
export function decodingProperties(options: CodecOptions): {
  slices?: true | undefined;
  concealment?: 'partial';
} {
  if (codecOf(options) !== 'built-in') return {};
  return { slices: options.lowLatency ? true : undefined, concealment: 'partial' };
}
