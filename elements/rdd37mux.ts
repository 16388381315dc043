/**
 * Uncompressed video into a transport stream, as SMPTE RDD 37.
 *
 *     gst-launch-1.0 videotestsrc num-buffers=50 ! video/x-raw,format=v210 \
 *       ! rdd37mux ! filesink location=bars.mpegts
 */
import { defineElement } from '../src/host/definition.js';
import { SENDER_PADS, SENDER_PROPERTIES, SENDER_STATS } from '../src/send/sender-definition.js';
import { Sender } from '../src/send/sender.js';
import { RAW_VIDEO_CAPS } from '../src/rdd37/caps.js';
import { Rdd37Payloader } from '../src/rdd37/payloader.js';

export default defineElement({
  url: import.meta.url,
  name: 'rdd37mux',
  title: 'SMPTE RDD 37 muxer',
  klass: 'Codec/Muxer/Network/RTP',
  description: 'Carries uncompressed video, audio and ancillary data in an MPEG-2 transport stream',

  pads: {
    video: { direction: 'sink', caps: RAW_VIDEO_CAPS, blurb: 'Raw frames' },
    ...SENDER_PADS,
  },
  properties: {
    ...SENDER_PROPERTIES,
    'extended-lines': {
      type: 'uint',
      default: 0,
      min: 0,
      max: 1000,
      blurb: 'How many lines at the top of each field belong to the vertical blanking',
    },
  },
  stats: SENDER_STATS,

  create: (host, settings) =>
    new Sender(host, settings, {
      carriage: 'ts',
      payloader: (onFrame) => new Rdd37Payloader(host, settings['extended-lines'], onFrame),
    }),
});
