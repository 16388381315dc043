/** A media file's way to the sender: anything that GStreamer decodes. */
import { MIB } from '../../memory/layout.js';
import { Refusal } from '../../refusal.js';
import { SECOND } from '../../time.js';
import { encoding, type EncodingOptions } from '../codec.js';
import { CONFORM, conformed, conformer, type ConformOptions } from '../conform.js';
import type { Format } from '../format.js';
import { chain, element, type Chain, type Link } from '../pipeline.js';
import { PLANAR, planConversion, type Conversion } from './conversion.js';
import { DECODED_OR_DETOURED, detourFor } from './detours.js';
import { isStill, type Media } from './description.js';

export interface MediaOptions extends EncodingOptions, ConformOptions {
  /**
   * What `probeMedia` found in the file. Without it, the picture is sent as its decoder describes
   * it, with the first audio track.
   */
  readonly media?: Media | undefined;
}

const AS_DESCRIBED: Conversion = {
  links: [element('videoconvert', { dither: 'none', 'n-threads': 0 }), PLANAR],
  caps: 'video/x-raw,format=I422_10LE',
  warnings: [],
};

/** Streams lie seconds apart in some files, and all that is between them must be held. */
const READ_AHEAD = { 'max-size-bytes': 128 * MIB, 'max-size-time': 10 * SECOND };

/** How long a photograph is sent, unless it loops. */
const STILL_SECONDS = 5;

export function mediaChains(
  options: MediaOptions,
  file: Link,
  format: Format | undefined,
): Chain[] {
  const { mapping, media, channels } = options;
  if (format && !media) {
    throw new Refusal(
      'A file can be converted only once it is known. Give `media` from probeMedia(), or leave out --format.',
    );
  }
  const { links, caps, warnings } = media
    ? planConversion(media.video, mapping, format)
    : AS_DESCRIBED;
  const picture = media
    ? [`file.${media.video.pad}`, ...detourFor(media.video.kind)]
    : ['file.', 'video/x-raw'];
  const all = media?.tracks.map((pad) => [`file.${pad}`]) ?? [['file.', 'audio/x-raw']];
  const tracks = channels === 0 ? [] : all;
  const stillTime = options.loop ? -1 : STILL_SECONDS;
  const hasSound = tracks.length > 0 || Boolean(channels);

  return [
    {
      ...chain(
        'Anything that GStreamer decodes',
        media?.parts ? element('splitfilesrc', { location: media.parts }) : file,
        element('decodebin', { name: 'file', caps: media && DECODED_OR_DETOURED, ...READ_AHEAD }),
      ),
      warnings: [...(media?.warnings ?? []), ...warnings],
    },
    chain(
      'Its picture, as planar 4:2:2',
      picture,
      element('queue', { 'max-size-buffers': 2, 'max-size-bytes': 0 }),
      links,
      `${CONFORM}.video`,
    ),
    ...tracks.map((track, n) =>
      chain(
        n === 0 ? 'Each audio track, at 48 kHz' : '',
        track,
        element('audioconvert'),
        element('audioresample', { quality: 10 }),
        'audio/x-raw,format=S32LE,rate=48000,layout=interleaved',
        `${CONFORM}.track_${n}`,
      ),
    ),
    conformer(options, {
      caps,
      hold: isStill(media) ? stillTime : undefined,
      restamp: options.loop && media?.video.fragmented ? true : undefined,
    }),
    ...conformed(encoding(options), hasSound ? 1 : 0),
  ];
}
