/** Things to send. */
import { rdd37demux, rdd37mux, tr07depay, tr07pay } from '../../src/elements.js';
import { vector } from './files.js';
import { cut, noise } from './runner.js';

export const MOVING = cut(vector('made/moving-320x192p50.jxs.gz'), 23040);
export const MOVING_FIELDS = cut(vector('made/moving-320x192i50.jxs.gz'), 23040);
export const NOISE_AUDIO = vector('made/noise-s32le-2ch.raw.gz');

export const jxsCaps = (rate = '50/1', more = '') => `image/x-jxsc,framerate=${rate}${more}`;
export const audioCaps = (channels, format = 'S32LE') =>
  `audio/x-raw,format=${format},rate=48000,channels=${channels},layout=interleaved`;

export const AS_TS = { filters: { src: 'video/mpegts' } };
export const AS_RTP = { filters: { src: 'application/x-rtp' } };

/** A real header and EOC around `size` bytes in all. Only a decoder would mind. */
export function fakeCodestream(size, seed = 1) {
  const headerSize = MOVING[0].indexOf(Buffer.of(0xff, 0x20, 0, 4)) + 6;
  const bytes = noise(size, seed);
  MOVING[0].copy(bytes, 0, 0, headerSize);
  bytes.writeUInt32BE(size, bytes.indexOf(Buffer.of(0xff, 0x12)) + 4);
  bytes.writeUInt16BE(0xff11, size - 2);
  return bytes;
}

/** Both mappings, with small frames that differ by their number. */
export const MAPPINGS = [
  {
    name: 'RDD 37',
    sender: rdd37mux,
    receiver: rdd37demux,
    caps: (rate = '50/1', size = 256) =>
      `video/x-raw,format=UYVY,width=32,height=${size / 64},framerate=${rate}`,
    frame: (n, size = 256) => noise(size, n),
  },
  {
    name: 'TR-07',
    sender: tr07pay,
    receiver: tr07depay,
    caps: (rate = '50/1') => jxsCaps(rate),
    frame: (n, size = 256) => fakeCodestream(size, n),
  },
];

/** 24-bit noise as S32LE. */
export function audioNoise(channels, count, seed = 1) {
  const bytes = noise(4 * channels * count, seed);
  for (let at = 0; at < bytes.length; at += 4) bytes[at] = 0;
  return bytes;
}

/** These channels of interleaved S32LE; a channel that is not there is silent. */
export function pick(bytes, channels, wanted) {
  const samples = cut(bytes, 4 * channels);
  return Buffer.concat(
    samples.flatMap((sample) =>
      wanted.map((n) => (n < channels ? sample.subarray(4 * n, 4 * n + 4) : Buffer.alloc(4))),
    ),
  );
}

export const range = (count, from = 0) => Array.from({ length: count }, (_, n) => from + n);
export const datagramsOf = (sender, pad = 'src') => sender.on(pad).map(({ data }) => data);
