/** A window, and the machine's loudspeakers. */
import { decoding } from './codec.js';
import { picture, sound, type OutputOptions } from './output.js';
import { element, type Chain } from './pipeline.js';

export function monitorChains(options: OutputOptions): Chain[] {
  return [
    ...picture(
      options,
      'The picture, in a window',
      decoding(options),
      element('videoconvert', { 'n-threads': 0, qos: true }),
      element('videoscale', { qos: true }),
      element('autovideosink'),
    ),
    ...sound(
      options,
      'The sound',
      element('audioconvert'),
      element('audioresample'),
      element('autoaudiosink'),
    ),
  ];
}
