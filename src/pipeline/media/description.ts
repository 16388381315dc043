/** What a media file holds, as `probeMedia` finds it. */
import type { Colour } from '../../jpegxs/signalling.js';
import type { Fraction } from '../../time.js';

export type Scan = 'progressive' | 'top-field-first' | 'bottom-field-first';

export interface MediaVideo {
  /** The pad of `decodebin` that gives it. */
  readonly pad: string;
  /** The name of that pad's caps: `video/x-raw`, unless `decodebin` leaves the picture coded. */
  readonly kind: string;
  /** Whether it has more than 8 bits. */
  readonly deep: boolean;
  readonly width: number;
  readonly height: number;
  readonly pixelAspect: Fraction;
  /** The rate to send it at, which is a usual one where the file's varies. A photograph has none. */
  readonly rate: Fraction | undefined;
  readonly scan: Scan;
  readonly colour: Colour;
  /** GStreamer's `image-orientation` tag, if the picture must be turned or mirrored. */
  readonly orientation: string | undefined;
  /** Whether it is fragmented MP4, whose frames GStreamer stamps late after a seek. */
  readonly fragmented: boolean;
}

export interface Media {
  readonly video: MediaVideo;
  /** The pads of `decodebin` that give the audio tracks, in order. */
  readonly tracks: readonly string[];
  /** What `splitfilesrc` must read in place of the file, if GStreamer would misread that. */
  readonly parts: string | undefined;
  /** Sentences that say which of its streams are not sent. */
  readonly warnings: readonly string[];
}

export function isStill(media: Media | undefined): boolean {
  return media !== undefined && media.video.rate === undefined;
}

export function usualFieldOrder(height: number): Scan {
  return [480, 486].includes(height) ? 'bottom-field-first' : 'top-field-first';
}
