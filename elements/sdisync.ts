/**
 * A frame synchronizer: picture, sound and data leave on the pipeline's clock and without a break,
 * whatever their source does. A card's output needs that.
 *
 *     gst-launch-1.0 st2022src address=127.0.0.1 port=5000 ! rdd37demux name=d  sdisync name=s \
 *       d.video ! s.video_sink  d.audio_0 ! s.audio_sink \
 *       s.video_src ! video/x-raw,width=1280,height=720,framerate=50/1 \
 *         ! decklinkvideosink mode=720p50 video-format=10bit-yuv async=false processing-deadline=0 \
 *       s.audio_src ! decklinkaudiosink async=false processing-deadline=0
 */
import { defineElement } from '../src/host/definition.js';
import { AUDIO_INPUT_CAPS, AUDIO_OUTPUT_CAPS } from '../src/st302/raw-audio.js';
import { SYNC_PROPERTIES, SYNC_STATS } from '../src/sync/definition.js';
import { SDI_VIDEO_CAPS } from '../src/sync/raster.js';
import { Synchronizer } from '../src/sync/synchronizer.js';

export default defineElement({
  url: import.meta.url,
  name: 'sdisync',
  title: 'Frame synchronizer',
  klass: 'Filter/Video/Audio',
  description:
    "Gives video, audio and ancillary data on the pipeline's clock, by repeating or dropping whole frames",
  timing: 'live',

  pads: {
    video_sink: {
      direction: 'sink',
      always: true,
      caps: 'video/x-raw',
      preferred: SDI_VIDEO_CAPS,
      blurb: 'Frames of v210 or UYVY, with their metas',
    },
    audio_sink: {
      direction: 'sink',
      always: true,
      caps: 'audio/x-raw',
      preferred: AUDIO_INPUT_CAPS,
      blurb: 'S16LE, S24LE or S32LE at 48 kHz. It may stay unlinked',
    },
    video_src: {
      direction: 'src',
      always: true,
      caps: SDI_VIDEO_CAPS,
      blurb:
        'A frame in every period. If downstream fixes size and rate, it starts before the input',
    },
    audio_src: {
      direction: 'src',
      always: true,
      caps: AUDIO_OUTPUT_CAPS,
      blurb: 'S32LE without a break, and silent where the input has no sound',
    },
  },
  properties: SYNC_PROPERTIES,
  stats: SYNC_STATS,

  create: (host, settings) => new Synchronizer(host, settings),
});
