/** SDI out, to a DeckLink card. */
import sdisync from '../../elements/sdisync.js';
import { Refusal } from '../refusal.js';
import { codecOf, converter, decoding } from './codec.js';
import { carriesAllPackets, decklinkVersionOf, modeOf, type CardOptions } from './decklink.js';
import { describeFormat, parseFormat, type Format } from './format.js';
import { picture, sound, type OutputOptions } from './output.js';
import { chain, configured, element, type Chain } from './pipeline.js';

export interface PlayoutOptions extends OutputOptions, CardOptions {
  /**
   * The format in which a card is opened, such as "1080i50". Without it the card waits for the
   * stream, and from GStreamer 1.26 on takes the first mode of that size, whatever its rate.
   */
  readonly format?: string | Format | undefined;
  /** False for a stream with no AFD: before 1.28, the card's sink would make up an empty packet. */
  readonly afd?: boolean | undefined;
  /** Converts video that is not 4:2:2 of 8 or 10 bits for the card. */
  readonly convert?: boolean | undefined;
}

export const CARD_NAME = 'card';
export const FORMAT_NAME = 'format';
export const AFD_LINE = 11;
const CAPTION_LINE = 9;

/** In ms. */
const SHORT_LEAD = 3;

/** In µs. More than a frame ever leads by, so that its sound goes to the card as soon as it is there. */
const AUDIO_BUFFER = 300_000;

export function noModeFor(format: Format): string {
  return `DeckLink has no mode for ${describeFormat(format)}.`;
}

export function capsOf({ width, height, rate, interlaced }: Format): string {
  const scan = interlaced ? 'interleaved' : 'progressive';
  return `video/x-raw,width=${width},height=${height},framerate=${rate.numerator}/${rate.denominator},interlace-mode=${scan}`;
}

export function playoutChains(options: PlayoutOptions, card: number): Chain[] {
  const { afd = true, convert = codecOf(options) === 'svt', lowLatency } = options;
  const format = typeof options.format === 'string' ? parseFormat(options.format) : options.format;
  const mode = format ? modeOf(format, options.widescreen) : 'auto';
  if (format && !mode)
    throw new Refusal(`${noModeFor(format)} Send a format of SDI, such as 1080i50 or 720p59.94.`);

  // Any latency would hold the picture back, but not the sound: a card ignores its timestamps.
  const sink = { 'device-number': card, async: false, 'processing-deadline': 0 };
  const allPackets = carriesAllPackets(options);
  const videoSink = element('decklinkvideosink', {
    name: CARD_NAME,
    ...sink,
    mode,
    'video-format': '10bit-yuv',
    ...(allPackets ? { 'output-vanc': true } : { 'cc-line': CAPTION_LINE }),
    'afd-bar-line': afd && !allPackets ? AFD_LINE : 0,
  });
  const audioSink = element('decklinkaudiosink', { ...sink, 'buffer-time': AUDIO_BUFFER });
  const sounds = sound(options, '', 'sync.audio_sink');

  return [
    chain(
      "Puts the stream on the card's clock, and gives black and silence without one",
      configured(sdisync, 'sync', {
        channels: 16,
        lead: lowLatency ? SHORT_LEAD : undefined,
        timecode: decklinkVersionOf(options) === '1.29.1' ? 'frames' : 'pairs',
      }),
    ),
    ...picture(options, '', decoding(options), convert ? converter('v210') : [], 'sync.video_sink'),
    ...sounds,
    chain(
      'The picture, with its captions, AFD and time code. The caps and the mode must agree',
      'sync.video_src',
      format ? element('capsfilter', { name: FORMAT_NAME, caps: capsOf(format) }) : [],
      videoSink,
    ),
    ...(sounds.length > 0 ? [chain('The embedded audio', 'sync.audio_src', audioSink)] : []),
  ];
}
