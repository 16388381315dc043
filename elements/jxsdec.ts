/**
 * A JPEG XS decoder: ISO/IEC 21122-1, the High 444.12 profile and those below it.
 *
 *     gst-launch-1.0 st2022src address=127.0.0.1 port=5000 \
 *       ! tr07depay slices=true concealment=partial ! jxsdec ! videoconvert ! autovideosink
 */
import { DECODED_CAPS } from '../src/codec/decode/caps.js';
import { Decoder } from '../src/codec/decode/decoder.js';
import { rehearse } from '../src/codec/decode/rehearsal.js';
import { N_THREADS } from '../src/codec/threads/property.js';
import { counter, defineElement, fault } from '../src/host/definition.js';
import { MIB } from '../src/memory/layout.js';
import { JPEG_XS_CAPS } from '../src/tr07/caps.js';

export default defineElement({
  url: import.meta.url,
  name: 'jxsdec',
  title: 'JPEG XS decoder',
  klass: 'Codec/Decoder/Video',
  description: 'Decodes JPEG XS video, and conceals lost slices with the last picture',
  rank: 64, // Marginal: svtjpegxsdec, where it is installed, stays the players' choice.
  filter: true,
  liveMemory: { input: 2 * MIB, heap: 22 * MIB }, // Four frames of 1080-line v210.
  rehearse,
  finds: { caps: JPEG_XS_CAPS, extensions: 'jxs', pattern: '^\\xff\\x10\\xff\\x50', within: 4 },

  pads: {
    sink: {
      direction: 'sink',
      always: true,
      caps: JPEG_XS_CAPS,
      blurb: 'Codestreams: as frames, as slices, or with no `alignment` cut anywhere',
    },
    src: {
      direction: 'src',
      always: true,
      caps: DECODED_CAPS,
      blurb: 'Planar video of the depth and sampling that was coded; for 4:2:2 also v210 or UYVY',
    },
  },
  properties: { 'n-threads': N_THREADS },
  stats: {
    frames: counter('Frames given'),
    'frames-damaged': counter('Frames given with concealed slices, and flagged CORRUPTED'),
    'frames-lost': fault('undecodable frames', 'Frames of which nothing could be given'),
    'slices-concealed': fault(
      'concealed slices',
      'Slices that were lost or broken, and taken from the last picture',
    ),
  },

  create: (host, settings) => new Decoder(host, settings['n-threads']),
});
