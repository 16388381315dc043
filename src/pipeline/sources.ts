/** What a sender's pipeline starts with: bars and tone, a DeckLink card, or a file. */
import { extname } from 'node:path';

import { Refusal } from '../refusal.js';
import { barsFile, hasBars } from '../tr07/bars.js';
import { capture, type CaptureOptions } from './capture.js';
import { converter, encoding, encodingFormat } from './codec.js';
import { cardNumber } from './decklink.js';
import { capsFieldsOf, parseFormat, type Format } from './format.js';
import { handOn, MAPPINGS, type Contents } from './mapping.js';
import { chain, configured, element, type Chain, type Link } from './pipeline.js';

export const DEFAULT_FORMAT = '720p50';

/** The name of the element that repeats the bars. It takes no notice of EOS. */
export const STILL = 'still';

export interface SourceOptions extends CaptureOptions {
  /** `bars`, `decklink`, `decklink:1`, or a file's path. The default is bars. */
  readonly source?: string | undefined;
  /** As `parseFormat` takes it. */
  readonly format?: string | undefined;
  /** What the link is called. The ident shows it. */
  readonly name?: string | undefined;
  /** Given for a file that is a recording in this mapping, which is sent as it is. */
  readonly recording?: Contents | undefined;
}

/** What kind of file has no header to give its format. */
export function bareKindOf(path: string): 'codestreams' | 'v210' | undefined {
  const extension = extname(path).toLowerCase();
  return extension === '.jxs'
    ? 'codestreams'
    : ['.raw', '.v210'].includes(extension)
      ? 'v210'
      : undefined;
}

function audioCaps(channels: number | undefined): string {
  const count =
    channels === undefined
      ? ''
      : `,channels=${channels}${channels > 2 ? ',channel-mask=(bitmask)0' : ''}`;
  return `audio/x-raw,format=S32LE,rate=48000${count}`;
}

function bars(options: SourceOptions, format: Format): Chain[] {
  const { mapping, bpp, channels = 2 } = options;
  const size = `${format.height}${format.interlaced ? 'i' : 'p'}`;
  const stored =
    mapping === 'tr07' &&
    bpp === undefined &&
    9 * format.width === 16 * format.height &&
    hasBars(size);

  const video = stored
    ? chain(
        'One stored frame of bars, over and over, which takes no codec',
        element('multifilesrc', { location: barsFile(size).replaceAll('%', '%%') }),
        `image/x-jxsc,${capsFieldsOf(format, 'fields')}`,
        'sender.video',
      )
    : chain(
        'Bars, drawn once',
        element('videotestsrc', { pattern: 'smpte75', 'num-buffers': 1 }),
        `video/x-raw,format=${encodingFormat(options)},${capsFieldsOf(format)}`,
        element('imagefreeze', { name: STILL, 'is-live': true }),
        `video/x-raw,framerate=${format.rate.numerator}/${format.rate.denominator}`,
        encoding(options),
      );
  // Stored bars have no timestamps. The socket paces them, and the tone with them.
  const tone = element('audiotestsrc', { 'is-live': !stored, freq: 1000, volume: 0.1259 });
  return channels === 0
    ? [video]
    : [video, chain('1 kHz at −18 dBFS', tone, audioCaps(channels), 'sender.audio_0')];
}

function bareFile(options: SourceOptions, file: Link, format: Format | undefined): Chain[] {
  const { source = '', mapping } = options;
  if (!format)
    throw new Refusal(
      `${source} does not say what its format is. Add --format, such as --format 1080p50.`,
    );
  if (bareKindOf(source) === 'codestreams') {
    if (mapping === 'rdd37')
      throw new Refusal(
        `${source} holds JPEG XS, which RDD 37 does not carry. Use --mapping tr07.`,
      );
    return [
      chain('Codestreams', file, `image/x-jxsc,${capsFieldsOf(format, 'fields')}`, 'sender.video'),
    ];
  }

  const { width, height, interlaced, rate } = format;
  const framerate = `${rate.numerator}/${rate.denominator}`;
  const scan = interlaced ? { interlaced, 'top-field-first': height > 486 } : {};
  return [
    chain(
      'Frames of v210',
      file,
      element('rawvideoparse', { format: 'v210', width, height, framerate, ...scan }),
      encoding(options),
    ),
  ];
}

function mediaFile(options: SourceOptions, file: Link): Chain[] {
  const { mapping, channels } = options;
  const queue = element('queue', { 'max-size-bytes': 0 });
  const sound = [queue, element('audioconvert'), element('audioresample'), audioCaps(channels)];
  return [
    chain('Anything that GStreamer decodes', file, element('decodebin', { name: 'file' })),
    chain(
      'Its picture',
      'file.',
      'video/x-raw',
      queue,
      encodingFormat(options) === 'v210' ? converter('v210') : [],
      encoding(options),
    ),
    ...(channels === 0
      ? []
      : [chain('Its sound', 'file.', 'audio/x-raw', sound, 'sender.audio_0')]),
  ];
}

/** To the pads of the element `sender`. */
export function sourceChains(options: SourceOptions): Chain[] {
  const { source = 'bars', recording, mapping } = options;
  const format = options.format === undefined ? undefined : parseFormat(options.format);
  const card = cardNumber(source);
  if (source === 'bars') return bars(options, format ?? parseFormat(DEFAULT_FORMAT));
  if (card !== undefined) return capture(options, card, format);

  const file = element('filesrc', { location: source, blocksize: 1 << 20 });
  if (!recording && bareKindOf(source)) return bareFile(options, file, format);
  if (format) throw new Refusal(`${source} is sent in its own format. Leave out --format.`);
  if (!recording) return mediaFile(options, file);
  const receiver = configured(MAPPINGS[mapping].receiver, 'receiver', { 'anc-metas': false });
  return [chain('The recording, taken apart', file, receiver), ...handOn(recording)];
}
