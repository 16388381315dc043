/**
 * JPEG XS video, with audio and ancillary data, out of a VSF TR-07 stream.
 *
 *     gst-launch-1.0 udpsrc address=127.0.0.1 port=5000 buffer-size=4000000 \
 *       ! tr07depay ! svtjpegxsdec ! videoconvert ! autovideosink
 */
import { builtInCodec } from '../src/built-in-codec.js';
import { defineElement } from '../src/host/definition.js';
import {
  RECEIVER_PROPERTIES,
  RECEIVER_SINKS,
  RECEIVER_SOURCES,
  RECEIVER_STATS,
} from '../src/receive/receiver-definition.js';
import { Receiver } from '../src/receive/receiver.js';
import { JPEG_XS_CAPS } from '../src/tr07/caps.js';
import { INTEROP_STATS } from '../src/tr07/conformance.js';
import { Tr07Depayloader } from '../src/tr07/depayloader.js';

export default defineElement({
  url: import.meta.url,
  name: 'tr07depay',
  title: 'VSF TR-07 depayloader',
  klass: 'Codec/Demuxer/Depayloader/Network/RTP',
  description:
    'Takes JPEG XS video, audio and ancillary data from an MPEG-2 transport stream over RTP',
  timing: 'machine',

  pads: {
    ...RECEIVER_SINKS,
    video: {
      direction: 'src',
      caps: `${JPEG_XS_CAPS}, alignment={ frame, slice }`,
      blurb: "Each frame's codestreams, or their slices",
    },
    ...RECEIVER_SOURCES,
  },
  properties: {
    ...RECEIVER_PROPERTIES,
    slices: {
      type: 'boolean',
      default: false,
      blurb: "Give each slice as soon as it is whole; a frame's last has the MARKER flag",
    },
    concealment: {
      type: 'enum',
      default: 'repeat',
      values: {
        repeat: 'The last good frame',
        drop: 'Nothing',
        partial: 'What did arrive, flagged CORRUPTED. Only for jxsdec',
      },
      blurb: 'What to give in place of a damaged frame',
    },
  },
  stats: { ...RECEIVER_STATS, ...INTEROP_STATS },

  create: (host, settings) =>
    new Receiver(host, settings, {
      video: 'JPEG XS video',
      thumbnail: builtInCodec?.thumbnail.bind(builtInCodec),
      depayloader: (sink) => new Tr07Depayloader(sink, settings),
    }),
});
