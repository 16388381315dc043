/** The way between raw video and a mapping: for TR-07, through a JPEG XS codec. */
import type { Mapping } from './mapping.js';
import { element, type Link } from './pipeline.js';

export interface CodecOptions {
  readonly mapping: Mapping;
}

export interface EncodingOptions extends CodecOptions {
  /** Bits per pixel of JPEG XS. The default is 3. */
  readonly bpp?: number | undefined;
  /** Whether `svtjpegxsenc` can turn raw mode off, as it can from GStreamer 1.30 on. */
  readonly encoderHasRawSwitch?: boolean | undefined;
}

export function converter(formats: string): Link[] {
  return [
    element('videoconvert', { dither: 'none', 'n-threads': 0 }),
    `video/x-raw,format=${formats}`,
  ];
}

/** From raw video to the sender. */
export function encoding({ mapping, bpp = 3, encoderHasRawSwitch }: EncodingOptions): Link[] {
  if (mapping === 'rdd37') return ['sender.video'];
  const encoder = element('svtjpegxsenc', {
    ...{
      'bits-per-pixel': bpp,
      'decomp-h': 5,
      'decomp-v': 2,
      'slice-height': 16,
      'quant-mode': 'uniform',
    },
    ...(encoderHasRawSwitch ? { 'coding-raw': false, 'cap-compat': true } : {}),
  });
  return [
    ...converter('I422_10LE'),
    element('queue', { 'max-size-buffers': 2, 'max-size-bytes': 0 }),
    encoder,
    'sender.video',
  ];
}

/** From the receiver to raw video. */
export function decoding({ mapping }: CodecOptions): Link[] {
  return mapping === 'tr07' ? ['receiver.video', element('svtjpegxsdec')] : ['receiver.video'];
}
