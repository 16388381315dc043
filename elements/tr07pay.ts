/**
 * JPEG XS video, with audio and ancillary data, into RTP as VSF TR-07.
 *
 *     gst-launch-1.0 videotestsrc is-live=true \
 *       ! video/x-raw,format=I422_10LE,width=1920,height=1080,framerate=50/1 \
 *       ! svtjpegxsenc quant-mode=uniform ! tr07pay stamp-profile=true ! udpsink port=5000
 */
import { builtInCodec } from '../src/built-in-codec.js';
import { defineElement, fault } from '../src/host/definition.js';
import { SENDER_PADS, SENDER_PROPERTIES, SENDER_STATS } from '../src/send/sender-definition.js';
import { Sender } from '../src/send/sender.js';
import { JPEG_XS_CAPS } from '../src/tr07/caps.js';
import { INTEROP_STATS } from '../src/tr07/conformance.js';
import { Tr07Payloader } from '../src/tr07/payloader.js';

export default defineElement({
  url: import.meta.url,
  name: 'tr07pay',
  title: 'VSF TR-07 payloader',
  klass: 'Codec/Muxer/Payloader/Network/RTP',
  description:
    'Carries JPEG XS video, audio and ancillary data in an MPEG-2 transport stream over RTP',

  pads: {
    video: {
      direction: 'sink',
      caps: JPEG_XS_CAPS,
      blurb: 'Codestreams, cut anywhere. The caps need only a frame rate',
    },
    ...SENDER_PADS,
  },
  properties: {
    ...SENDER_PROPERTIES,
    'stamp-profile': {
      type: 'boolean',
      default: false,
      blurb: "Write TR-07's profile and level into codestreams that leave them at 0",
    },
    sublev4bpp: {
      type: 'boolean',
      default: false,
      blurb: 'Label video above 3 bpp Sublev4bpp instead of Sublev6bpp',
    },
    'zero-schar': {
      type: 'boolean',
      default: false,
      blurb: 'Send schar as 0, which tsdemux does not accept',
    },
    stuffing: {
      type: 'enum',
      default: 'adaptation-field',
      values: { 'adaptation-field': 'An adaptation field', filler: 'Zero bytes after the EOC' },
      blurb: "What fills a frame's last packet",
    },
  },
  stats: {
    ...SENDER_STATS,
    ...INTEROP_STATS,
    'frames-broken': fault(
      'broken frames',
      'Input frames that were cut short or did not end in EOC',
    ),
  },

  create: (host, settings) =>
    new Sender(host, settings, {
      carriage: 'rtp',
      thumbnail: builtInCodec?.thumbnail.bind(builtInCodec),
      payloader: (onFrame) => new Tr07Payloader(host, settings, onFrame),
    }),
});
