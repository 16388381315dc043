/** SDI out, to a DeckLink card. */
import { decoding } from './codec.js';
import { modeOf } from './decklink.js';
import { parseFormat } from './format.js';
import { asV210, picture, sound, type OutputOptions } from './output.js';
import { element, type Chain } from './pipeline.js';

export function playoutChains(options: OutputOptions, card: number): Chain[] {
  const device = { 'device-number': card };
  const sink = element('decklinkvideosink', {
    ...device,
    mode: modeOf(options.format === undefined ? undefined : parseFormat(options.format)),
    'video-format': 'auto',
    'cc-line': 9,
    'afd-bar-line': 11,
  });
  return [
    ...picture(
      options,
      'The picture, with its captions, AFD and time code',
      options.mapping === 'tr07' ? asV210(options) : decoding(options),
      sink,
    ),
    ...sound(
      options,
      'The embedded audio',
      element('decklinkaudiosink', { ...device, async: false }),
    ),
  ];
}
