/**
 * `rdd37demux` as players choose it for a transport stream that holds SMPTE RDD 37 video.
 *
 *     gst-play-1.0 link.mpegts
 */
import { defineElement } from '../src/host/definition.js';
import { fileDemuxerOf } from '../src/receive/file-demuxer.js';
import rdd37demux from './rdd37demux.js';

/** RDD 37 shares VC-1's stream_type, and differs by its descriptor. */
const SIGNATURE = { type: String.raw`\xea`, descriptor: String.raw`\xe0[\x30-\x7f]` };

export default defineElement({
  url: import.meta.url,
  name: 'rdd37filedemux',
  title: 'SMPTE RDD 37 file demuxer',
  description: 'Gives players the picture and sound of an RDD 37 recording',
  ...fileDemuxerOf(rdd37demux, 'video/x-mpegts-rdd37', SIGNATURE),
});
