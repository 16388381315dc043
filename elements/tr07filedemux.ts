/**
 * `tr07depay` as players choose it for a transport stream that holds JPEG XS video.
 *
 *     gst-play-1.0 link.mpegts
 */
import { defineElement } from '../src/host/definition.js';
import { fileDemuxerOf } from '../src/receive/file-demuxer.js';
import tr07depay from './tr07depay.js';

export default defineElement({
  url: import.meta.url,
  name: 'tr07filedemux',
  title: 'VSF TR-07 file demuxer',
  description: 'Gives players the picture and sound of a TR-07 recording',
  ...fileDemuxerOf(tr07depay, 'video/x-mpegts-jpegxs', { type: String.raw`\x32` }),
});
