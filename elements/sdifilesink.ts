/**
 * Records so that the file survives a change of format, a full disk and a killed process.
 *
 *     gst-launch-1.0 -e st2022src port=5004 ! rdd37demux name=r audio-pairs=all \
 *       sdifilesink name=f location=take.mov  r.video ! f.video  r.audio_0 ! f.audio
 */
import { defineElement } from '../src/host/definition.js';
import { REAL_DISK } from '../src/record/disk.js';
import { Recorder, RECORDER_STATS } from '../src/record/recorder.js';
import { JPEG_XS_CAPS } from '../src/tr07/caps.js';

export default defineElement({
  url: import.meta.url,
  name: 'sdifilesink',
  title: 'SDI recorder',
  klass: 'Sink/File',
  description:
    'Records a QuickTime movie that is always playable, or bare frames. A new format starts a new file',

  pads: {
    video: {
      direction: 'sink',
      caps: `video/x-raw, format=v210; ${JPEG_XS_CAPS}, alignment=frame`,
      blurb: 'Frames of v210, or for a file that is not a movie also of JPEG XS',
    },
    audio: {
      direction: 'sink',
      caps: 'audio/x-raw, format=S32LE, rate=48000, layout=interleaved',
      blurb: 'Sound, for a movie',
    },
  },
  properties: {
    location: {
      type: 'string',
      default: '',
      blurb:
        'The first file, which is replaced if it exists. It is a movie if it ends in .mov. After take.mov come take-2.mov and so on, which replace nothing',
    },
  },
  stats: RECORDER_STATS,

  create: (host, { location }) => new Recorder(host, location, REAL_DISK),
});
