/** The line-up signals: bars and tone, and the ident. */
import sdiident from '../../elements/sdiident.js';
import { barsFile, hasBars } from '../tr07/bars.js';
import { encoding, encodingFormat, type EncodingOptions } from './codec.js';
import { capsFieldsOf, type Format } from './format.js';
import { chain, configured, element, type Chain, type Link } from './pipeline.js';

/** The name of the element that repeats the bars. It takes no notice of EOS. */
export const STILL = 'still';
export const IDENT = 'ident';

export interface LineUpOptions extends EncodingOptions {
  readonly channels?: number | undefined;
  /** What the link is called. The ident shows it. */
  readonly name?: string | undefined;
}

/** Bars, with whatever `drawing` adds to them, drawn once and then repeated. */
function still(format: Format, pixels: string, live: boolean, drawing: Link[] = []): Link[] {
  return [
    element('videotestsrc', { pattern: 'smpte75', 'num-buffers': 1 }),
    `video/x-raw,format=${pixels},${capsFieldsOf(format)}`,
    ...drawing,
    element('imagefreeze', { name: STILL, 'is-live': live }),
    `video/x-raw,framerate=${format.rate.numerator}/${format.rate.denominator}`,
  ];
}

export function barsChains(options: LineUpOptions, format: Format): Chain[] {
  const { mapping, bpp, codec, channels = 2 } = options;
  const size = `${format.height}${format.interlaced ? 'i' : 'p'}`;
  const stored =
    mapping === 'tr07' &&
    bpp === undefined &&
    codec === undefined &&
    9 * format.width === 16 * format.height &&
    hasBars(size);

  const video = stored
    ? chain(
        'One stored frame of bars, over and over, which takes no codec',
        element('multifilesrc', { location: barsFile(size).replaceAll('%', '%%') }),
        `image/x-jxsc,${capsFieldsOf(format, 'fields')}`,
        'sender.video',
      )
    : chain('Bars, drawn once', still(format, encodingFormat(options), true), encoding(options));
  if (channels === 0) return [video];

  // Stored bars have no timestamps. The socket paces them, and the tone with them.
  const tone = element('audiotestsrc', { 'is-live': !stored, freq: 1000, volume: 0.1259 });
  const mask = channels > 2 ? ',channel-mask=(bitmask)0' : '';
  const caps = `audio/x-raw,format=S32LE,rate=48000,channels=${channels}${mask}`;
  return [video, chain('1 kHz at −18 dBFS', tone, caps, 'sender.audio_0')];
}

/** `textoverlay` reads its text as Pango markup. */
function caption(name: string): Link {
  const text = name
    .replace(/\p{Cc}/gu, ' ')
    .replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);
  return element('textoverlay', {
    text,
    'font-desc': 'Sans Bold 22',
    valignment: 'top',
  });
}

export function identChains(options: LineUpOptions, format: Format): Chain[] {
  const { name, channels = 2 } = options;
  // Unless it is live, the socket paces it, and a slow start or a busy moment loses no frame.
  const live = Boolean(options.lowLatency);
  const ident = configured(sdiident, IDENT, { channels: channels === 0 ? undefined : channels });
  return [
    chain(
      'Bars and the name, drawn once; then the time, a moving mark and a flash',
      still(format, 'v210', live, name?.trim() ? [caption(name)] : []),
      ident,
    ),
    chain('', `${IDENT}.src`, encoding(options)),
    ...(channels === 0
      ? []
      : [
          chain(
            'A tone for each channel, which beeps with the flash',
            `${IDENT}.audio`,
            'sender.audio_0',
          ),
        ]),
  ];
}
