/**
 * Raw video into JPEG XS (ISO/IEC 21122-1), in profile High 444.12. With no property set, 10-bit
 * 4:2:2 gives what VSF TR-07 asks for.
 *
 *     gst-launch-1.0 videotestsrc is-live=true \
 *       ! video/x-raw,format=v210,width=1920,height=1080,framerate=50/1 \
 *       ! jxsenc ! tr07pay strict=true ! udpsink port=5000
 */
import { INPUT_CAPS, OUTPUT_CAPS } from '../src/codec/encode/caps.js';
import { Encoder } from '../src/codec/encode/encoder.js';
import { MAX_BITS_PER_PIXEL } from '../src/codec/encode/plan.js';
import { rehearse } from '../src/codec/encode/rehearsal.js';
import { N_THREADS } from '../src/codec/threads/property.js';
import { counter, defineElement, gauge } from '../src/host/definition.js';
import { MIB } from '../src/memory/layout.js';
import { FieldOrder } from '../src/send/field-order.js';

export default defineElement({
  url: import.meta.url,
  name: 'jxsenc',
  title: 'JPEG XS encoder',
  klass: 'Codec/Encoder/Video',
  description: 'Encodes video as JPEG XS at a constant rate, as VSF TR-07 carries it',
  filter: true,
  liveMemory: { input: 11 * MIB, heap: 2 * MIB }, // Two frames of 1080-line v210.
  rehearse,

  pads: {
    sink: {
      direction: 'sink',
      always: true,
      caps: INPUT_CAPS,
      blurb: 'Frames, or luma alone for an alpha codestream. Of GRAY16_LE, the top 10 bits count',
    },
    src: {
      direction: 'src',
      always: true,
      caps: OUTPUT_CAPS,
      blurb:
        'Each slice as it is finished, or frames if downstream asks for alignment=frame. ' +
        "The depth is the input's, or 10 if downstream asks for that",
    },
  },
  properties: {
    'bits-per-pixel': {
      type: 'double',
      default: 3,
      min: 0.1,
      max: MAX_BITS_PER_PIXEL,
      blurb: 'The size of each codestream. TR-07 goes up to 4',
    },
    weights: {
      type: 'enum',
      default: 'psnr',
      values: {
        psnr: 'The least error, which suits video that will be processed or coded again',
        visual: 'The least visible error, at about 1 dB less PSNR',
      },
      blurb: 'What the bits are spent on',
    },
    'n-threads': N_THREADS,
  },
  stats: {
    frames: counter('Frames encoded'),
    quantization: gauge(
      'The coarsest quantization Q in the last frame. At 0 nothing is lost; each step doubles the error',
    ),
  },

  create: (host, settings) => new Encoder(host, settings, new FieldOrder()),
});
