/** A window, and the machine's loudspeakers. */
import { decoding } from './codec.js';
import { picture, sound, type OutputOptions } from './output.js';
import { element, type Chain } from './pipeline.js';

export function monitorChains(options: OutputOptions): Chain[] {
  return [
    ...picture(
      options,
      'The picture, in a window: one field at a time if it is interlaced, and with square pixels',
      decoding(options),
      element('videoconvert', { 'n-threads': 0, qos: true }),
      // In its default mode it would let 10-bit fields pass as they are.
      element('deinterlace', { mode: 'auto-strict' }),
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
