/**
 * Makes a file's decoded streams into what SDI has: frames at one constant rate, and sound that
 * starts and ends with them. It can play them over and over.
 *
 *     gst-launch-1.0 filesrc location=clip.mov ! decodebin name=file \
 *       file. ! video/x-raw ! queue ! videoconvert ! video/x-raw,format=I422_10LE ! conform.video \
 *       file. ! audio/x-raw ! queue ! audioconvert ! audioresample ! conform.track_0 \
 *       sdiconform name=conform channels=8 loop=true \
 *       conform.picture ! sender.video conform.sound_0 ! sender.audio_0 \
 *       rdd37mux name=sender ! st2022sink
 */
import { Conformer } from '../src/conform/conformer.js';
import { CONFORM_PROPERTIES, CONFORM_STATS } from '../src/conform/definition.js';
import { defineElement } from '../src/host/definition.js';
import { ANC_CAPS } from '../src/st2038/packet.js';
import { AUDIO_INPUT_CAPS, AUDIO_OUTPUT_CAPS } from '../src/st302/raw-audio.js';
import { JPEG_XS_CAPS } from '../src/tr07/caps.js';

const VIDEO_CAPS = `video/x-raw; ${JPEG_XS_CAPS}`;

export default defineElement({
  url: import.meta.url,
  name: 'sdiconform',
  title: 'File conformer',
  klass: 'Filter/Video/Audio',
  description:
    "Gives a file's picture at a constant rate, with its audio tracks side by side and equally long",

  pads: {
    video: { direction: 'sink', always: true, caps: VIDEO_CAPS, blurb: 'Frames, at any rate' },
    'track_%u': {
      direction: 'sink',
      caps: 'audio/x-raw',
      preferred: AUDIO_INPUT_CAPS,
      blurb: 'S16LE, S24LE or S32LE at 48 kHz. The tracks are taken in the order of their numbers',
    },
    anc: { direction: 'sink', caps: ANC_CAPS, blurb: 'Ancillary packets, sparse' },
    picture: { direction: 'src', always: true, caps: VIDEO_CAPS, blurb: 'A frame for each period' },
    'sound_%u': {
      direction: 'src',
      caps: AUDIO_OUTPUT_CAPS,
      blurb: 'All the tracks on sound_0, or with `separate` one on each pad',
    },
    data: { direction: 'src', caps: ANC_CAPS, blurb: 'The ancillary packets, with their frames' },
  },
  properties: CONFORM_PROPERTIES,
  stats: CONFORM_STATS,

  create: (host, settings) => new Conformer(host, settings),
});
