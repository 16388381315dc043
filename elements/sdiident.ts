/**
 * Makes a picture into a test signal that shows a frozen, swapped or out-of-sync link.
 *
 *     gst-launch-1.0 videotestsrc is-live=true pattern=smpte75 ! video/x-raw,format=v210 \
 *       ! sdiident name=ident channels=8 ident.src ! sender.video ident.audio ! sender.audio_0 \
 *       rdd37mux name=sender ! st2022sink
 */
import { counter, defineElement } from '../src/host/definition.js';
import { Ident, IDENT_CAPS } from '../src/ident/ident.js';
import { AUDIO_OUTPUT_CAPS } from '../src/st302/raw-audio.js';
import { MILLISECOND, SECOND } from '../src/time.js';

/** In ns since midnight, in the machine's time zone. */
function timeOfDay(): number {
  const now = new Date();
  const seconds = 3600 * now.getHours() + 60 * now.getMinutes() + now.getSeconds();
  return seconds * SECOND + now.getMilliseconds() * MILLISECOND;
}

export default defineElement({
  url: import.meta.url,
  name: 'sdiident',
  title: 'Line-up ident',
  klass: 'Filter/Effect/Video/Audio',
  description:
    'Adds the time, a moving mark and a flash each second to video, and makes tones that beep with the flash',

  pads: {
    sink: { direction: 'sink', always: true, caps: IDENT_CAPS, blurb: 'The background' },
    src: { direction: 'src', always: true, caps: IDENT_CAPS, blurb: 'The same, with the marks' },
    audio: {
      direction: 'src',
      always: true,
      caps: AUDIO_OUTPUT_CAPS,
      blurb: 'Channel 1 has 400 Hz, and each further one 200 Hz more',
    },
  },
  properties: {
    channels: { type: 'uint', default: 2, min: 1, max: 32, blurb: 'Channels of audio' },
    start: {
      type: 'double',
      default: -1,
      min: -1,
      max: 86_400,
      blurb:
        "The time shown at the start, in seconds after midnight (-1 = the machine's local time)",
    },
  },
  stats: { frames: counter('Frames given') },

  create: (host, { channels, start }) =>
    new Ident(host, channels, start < 0 ? timeOfDay() : start * SECOND),
});
