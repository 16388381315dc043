/**
 * Uncompressed video out of a transport stream, as SMPTE RDD 37.
 *
 *     gst-launch-1.0 filesrc location=bars.mpegts ! rdd37demux ! videoconvert ! autovideosink
 */
import { counter, defineElement } from '../src/host/definition.js';
import { MIB } from '../src/memory/layout.js';
import {
  RECEIVER_PROPERTIES,
  RECEIVER_SINKS,
  RECEIVER_SOURCES,
  RECEIVER_STATS,
} from '../src/receive/receiver-definition.js';
import { Receiver } from '../src/receive/receiver.js';
import { RAW_VIDEO_CAPS } from '../src/rdd37/caps.js';
import { Rdd37Depayloader } from '../src/rdd37/depayloader.js';

export default defineElement({
  url: import.meta.url,
  name: 'rdd37demux',
  title: 'SMPTE RDD 37 demuxer',
  klass: 'Codec/Demuxer/Network/RTP',
  description: 'Takes uncompressed video, audio and ancillary data from an MPEG-2 transport stream',
  timing: 'machine',
  liveMemory: { input: 12 * MIB, heap: 22 * MIB }, // The assembler's units and three HD frames.

  pads: {
    ...RECEIVER_SINKS,
    video: {
      direction: 'src',
      caps: RAW_VIDEO_CAPS,
      blurb: "Raw frames, in any format of the stream's depth and sampling",
    },
    ...RECEIVER_SOURCES,
  },
  properties: {
    ...RECEIVER_PROPERTIES,
    'extended-lines': {
      type: 'boolean',
      default: false,
      blurb: 'Give the extended active lines too, above the picture',
    },
    'color-model': {
      type: 'enum',
      default: 'auto',
      values: { auto: 'RGB if color_specification is 1', ycbcr: 'YCbCr', rgb: 'RGB' },
      blurb: 'What the components of 4:4:4 video are',
    },
  },
  stats: {
    ...RECEIVER_STATS,
    'header-crc-errors': counter('Frames whose PES_ES_header_CRC was wrong'),
  },

  create: (host, settings) =>
    new Receiver(host, settings, {
      video: 'RDD 37 video',
      depayloader: (sink) =>
        new Rdd37Depayloader(sink, {
          extendedLines: settings['extended-lines'],
          colourModel: settings['color-model'],
        }),
    }),
});
