/** SDI in, from a DeckLink card. */
import { Refusal } from '../refusal.js';
import { encoding, type EncodingOptions } from './codec.js';
import { carriesAllPackets, modeOf, type CardOptions } from './decklink.js';
import { describeFormat, type Format } from './format.js';
import { chain, element, type Chain } from './pipeline.js';

export interface CaptureOptions extends EncodingOptions, CardOptions {
  /** Of audio. 0 is none, and the default is 2, or all of a file's. */
  readonly channels?: number | undefined;
}

export function capture(
  options: CaptureOptions,
  device: number,
  format: Format | undefined,
): Chain[] {
  const { channels = 2 } = options;
  if (![0, 2, 8, 16].includes(channels))
    throw new Refusal(`DeckLink captures 2, 8 or 16 channels, not ${channels}.`);

  const mode = format ? modeOf(format, options.widescreen) : 'auto';
  if (format && !mode) {
    throw new Refusal(
      `DeckLink has no mode for ${describeFormat(format)}. Leave out --format, and the card finds it.`,
    );
  }

  const video = element('decklinkvideosrc', {
    'device-number': device,
    mode,
    // The card can only find the mode if it may choose the depth too.
    'video-format': format ? '10bit-yuv' : 'auto',
    ...(carriesAllPackets(options) ? { 'output-vanc': true } : { 'output-cc': true }),
    // This also lets the source tell 16:9 from 4:3.
    'output-afd-bar': true,
  });
  const audio = element('decklinkaudiosrc', {
    'device-number': device,
    channels,
    // Or it counts samples, and leaves a hole each time that the card's clock has drifted 40 ms.
    'alignment-threshold': 0,
  });
  return [
    chain('The picture, with its captions, AFD and time code', video, encoding(options)),
    ...(channels > 0
      ? [
          chain(
            'The embedded audio, with all 24 bits',
            audio,
            'audio/x-raw,format=S32LE',
            'sender.audio_0',
          ),
        ]
      : []),
  ];
}
